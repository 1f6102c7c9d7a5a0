"""Seeded random bonds of every convention against QuantLib, and by hand where we differ from it on purpose."""

import random
from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from bondloom.arrays import as_days
from bondloom.market.dates import is_month_end
from tests.bonds.making import book_of, calendars, dirty_price, figures, random_securities, security
from tests.support.quantlib import peer


def differs_on_purpose(bond, day, next_coupon, is_ex):
    """The cases of the hand calculations below."""
    if is_ex and bond.day_count.startswith("30"):
        # The day count is additive unless a date is one that it moves.
        return is_month_end(day) or next_coupon.day >= 28 or bond.issue_date.day >= 28
    if bond.day_count == "ACT/ACT" and bond.frequency == "0":
        return bond.maturity.month == 2 and is_month_end(bond.maturity)
    if bond.day_count == "ACT/ACT" and day < (bond.first_coupon or bond.issue_date + timedelta(366)):
        return bond.maturity.day in (29, 30) and not is_month_end(bond.maturity)
    return False


def cases(securities, book):
    """For each bond: a day at random, one in its first period, and one at most 11 days before a payment."""
    rng = random.Random(2)
    for each in securities:
        bond = each.terms[0]
        paid = book.payments(book.rows([each.id]), bond.issue_date, bond.maturity)
        days = [
            bond.issue_date + timedelta(rng.randrange((bond.maturity - bond.issue_date).days)),
            bond.issue_date + timedelta(rng.randrange(1, 60)),
            rng.choice(paid.day.tolist()) - timedelta(rng.randrange(12)),
        ]
        built = {}
        for day in days:
            # QuantLib's solver cannot bracket a yield in a bond's last days.
            if not bond.issue_date < day < bond.maturity - timedelta(4):
                continue
            upcoming = paid.day.searchsorted(np.datetime64(day), "right")
            is_ex = paid.ex_date[upcoming] <= np.datetime64(day)
            if differs_on_purpose(bond, day, paid.day[upcoming].item(), is_ex):
                continue
            calendar = calendars().get(bond.calendar, day)
            if calendar not in built:
                built[calendar] = peer(each, calendar=calendar if bond.day_count == "BUS/252" else None)
            theirs = built[calendar]
            clean = theirs.dirty_price(day, rng.uniform(-1, 25)) - theirs.accrued(day)
            yield each.id, day, clean, theirs.figures(day, clean)


def test_random_bonds_agree():
    securities = random_securities(2_200, seed=1)
    book = book_of(securities)
    rows = book.rows(each.id for each in securities)
    book.accrual(rows, as_days(each.terms[0].maturity for each in securities))
    ids, days, clean, expected = zip(*cases(securities, book), strict=True)
    rows, days = book.rows(ids), as_days(days)
    accrual = book.accrual(rows, days)
    risk = book.risk(rows, days, np.array(clean) + accrual.accrued)
    accrued, yield_, duration, modified_duration, convexity = np.array(expected).T

    assert len(set(ids)) >= 2_000
    assert np.count_nonzero(accrued < 0) > 400
    np.testing.assert_allclose(accrual.accrued, accrued, rtol=0, atol=1e-9)
    np.testing.assert_allclose(risk.yield_, yield_, rtol=0, atol=1e-7)
    np.testing.assert_allclose(risk.duration, duration, rtol=1e-7)
    np.testing.assert_allclose(risk.modified_duration, modified_duration, rtol=1e-7)
    np.testing.assert_allclose(risk.convexity, convexity, rtol=1e-7)
    np.testing.assert_allclose(book.dirty_price(rows, days, yield_), np.array(clean) + accrued, rtol=1e-10)


@pytest.mark.parametrize(
    ("maturity", "on", "days_short"), [("2030-07-31", "2024-07-28", 2), ("2030-08-03", "2024-07-31", 2)]
)
def test_ex_dividend_accrued_under_30_360_is_the_accrued_less_the_coupon(maturity, on, days_short):
    # 178 of 180 days have accrued in both. QuantLib counts afresh to the coupon date and finds three.
    found = figures(security(maturity=maturity, coupon=3.6, ex_days=7), on)
    assert found.accrued == approx(-0.01 * days_short)
    assert found.accrued + found.detached == approx(1.78)


def test_a_stub_is_measured_against_the_dates_that_the_bond_rolls_on():
    # Rolls on the 29th: 2024-08-29 to 2025-02-28 is 183 days. QuantLib steps back to 08-28, for 184.
    bond = security(day_count="ACT/ACT", issue_date="2024-10-01", maturity="2030-08-29")
    assert figures(bond, "2024-10-31").accrued == approx(2.5 * 30 / 183)


def test_a_zero_due_at_the_end_of_february_has_years_that_end_there():
    # 2024-02-29 to 2025-02-28 is 365 days, of which 59 remain. QuantLib starts on the 28th, for 366.
    bond = security(coupon=0.0, frequency="0", day_count="ACT/ACT", maturity="2027-02-28")
    assert dirty_price(bond, "2024-12-31", 5.0) == approx(100 / 1.05 ** (2 + 59 / 365), rel=1e-13)


def test_a_bond_issued_ex_dividend_has_negative_accrued_from_its_first_day():
    # QuantLib gives 0 on that one day.
    found = figures(security(issue_date="2024-07-10", coupon=3.6, ex_days=7), "2024-07-10")
    assert (found.accrued, found.detached) == approx((-0.05, 0.05))
