"""What holds for any bond: convergence, independence of neighbours, conservation, and clear errors."""

from datetime import date
from math import fsum

import numpy as np
import pytest
from pytest import approx

from bondloom.arrays import as_days
from bondloom.errors import CalculationError
from tests.bonds.making import book_of, day, figures, random_securities, security

ODD = [
    security(id="perpetual", maturity=None, first_call="2026-03-15"),
    security(id="endless", maturity=None),
    security([("2025-03-01", "coupon", 7.0, "2025-02-01")], id="event-driven", ex_days=7),
    security([("2025-03-01", "capitalisation", 4.0), ("2026-02-01", "redemption", 30.0)], id="both"),
    security(id="rand", country="ZA", currency="ZAR", day_count="ACT/365"),
]


def everything(book, ids, days, dirty, tax):
    rows = book.rows(ids)
    risk = book.risk(rows, days, dirty, tax)
    columns = [*book.accrual(rows, days), *risk, book.dirty_price(rows, days, risk.yield_, tax)]
    return np.array([np.where(c != c, -1, c.view(np.int64)) if c.itemsize == 8 else c for c in columns])


def test_results_are_the_same_bit_for_bit_whatever_shares_the_arrays():
    securities, rng = random_securities(150, seed=5) + ODD, np.random.default_rng(5)
    ids = np.repeat([each.id for each in securities], 130)
    days = np.tile(np.datetime64("2024-06-01") + 7 * np.arange(130), len(securities))
    dirty = np.repeat(rng.uniform(15, 160, len(securities)), 130) + rng.normal(0, 1, len(ids))
    tax = np.repeat(rng.choice([0, 0.2], len(securities)), 130)
    book = book_of(securities)
    together = everything(book, ids, days, dirty, tax)

    def agrees(book, part):
        return np.array_equal(
            everything(book, ids[part], days[part], dirty[part], tax[part]), together[:, part]
        )

    assert agrees(book_of(securities), rng.permutation(len(ids)))
    piecemeal = book_of(securities)
    for size in (2, 3, 9, 50, 700, *[1] * 150):
        assert agrees(piecemeal, rng.choice(len(ids), size))


@pytest.mark.parametrize("yield_", [-60, -5, -1e-3, -1e-9, 0, 1e-9, 0.03, 0.3, 40, 300, 5_000])
def test_the_solver_recovers_any_yield(yield_):
    securities = random_securities(200, seed=6) + ODD[2:]
    book = book_of(securities)
    rows = np.repeat(book.rows(each.id for each in securities), 40)
    days = np.tile(np.datetime64("2024-07-02") + 23 * np.arange(40), len(securities))
    dirty = book.dirty_price(rows, days, np.full(len(rows), float(yield_)))
    np.testing.assert_allclose(book.risk(rows, days, dirty).yield_, yield_, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("yield_", [-30, -0.101, -0.099, -1e-7, 0, 1e-4, 0.099, 0.101, 2.4, 2.6, 7, 900])
@pytest.mark.parametrize("last_coupon", [5.0, 6.0], ids=["level", "listed"])
def test_closed_forms_and_series_match_a_plain_sum(yield_, last_coupon):
    bond = security([("2034-01-15", "coupon", last_coupon)], maturity="2034-07-15")
    growth, amounts = 1 + yield_ / 200, [2.5] * 20 + [100 + last_coupon / 2]
    values = {(n + 0.5) / 2: amount / growth ** (n + 0.5) for n, amount in enumerate(amounts)}
    dirty = fsum(values.values())
    found = figures(bond, "2024-04-15", dirty=dirty)
    assert found.yield_ == approx(yield_, abs=1e-10, rel=1e-12)
    assert found.duration == approx(fsum(t * v for t, v in values.items()) / dirty, rel=1e-9)
    assert found.convexity == approx(
        fsum(t * (t + 0.5) * v for t, v in values.items()) / dirty / growth**2, rel=1e-9
    )


def test_a_distressed_bond_days_from_maturity():
    bill = security(coupon=0.0, frequency="0", day_count="ACT/365")
    found = figures(bill, "2030-01-06", 16.25)
    assert (found.yield_, found.duration) == approx((100 * (100 / 16.25) ** (365 / 9), 9 / 365), rel=1e-12)
    overflowing = figures(bill, "2030-01-14", 1.0)
    assert np.isnan(overflowing.yield_)
    assert overflowing.duration == approx(1 / 365)


def test_a_price_below_tomorrows_coupon_still_has_a_yield():
    found = figures(security(), "2024-07-14", dirty=2.0)
    assert found.yield_ == approx(200 * 1.25**180, rel=1e-9)


@pytest.mark.parametrize("dirty", [0.0, -1.0, np.nan, np.inf])
@pytest.mark.parametrize("bond", [security(), security(day_count="ACT/365"), security(maturity="2024-07-15")])
def test_no_yield_without_a_positive_price(bond, dirty):
    found = figures(bond, "2024-03-01", dirty=dirty)
    assert np.isnan([found.yield_, found.duration, found.convexity]).all()


def test_no_yield_where_a_coupon_no_time_away_already_exceeds_the_price():
    # Under 30/360 the 30th and the 31st are one day.
    assert np.isnan(figures(security(maturity="2030-07-31"), "2024-07-30", dirty=2.0).yield_)


@pytest.mark.parametrize(
    ("maturity", "on", "days"),
    [("2024-08-01", "2024-07-31", 1), ("2024-07-31", "2024-07-30", 1), ("2024-08-03", "2024-07-31", 2)],
)
def test_the_last_payment_is_never_less_than_a_day_away(maturity, on, days):
    found = figures(security(maturity=maturity), on, dirty=102.49)
    assert found.yield_ == approx(200 * ((102.5 / 102.49) ** (180 / days) - 1))
    assert found.duration == approx(days / 360)


def test_a_floating_note_accrues_its_loaded_coupon_but_has_no_yield():
    found = figures(security(features="floating"), "2024-04-15")
    assert found.accrued == approx(1.25)
    assert np.isnan([found.yield_, found.duration, found.convexity]).all()


@pytest.mark.parametrize("step", [1, 45])
def test_a_grid_of_days_and_bonds_is_the_same_as_its_cells(step):
    securities = random_securities(150, seed=6) + ODD
    ids, days = [each.id for each in securities], np.datetime64("2025-01-20") + step * np.arange(45)
    dirty = np.random.default_rng(6).uniform(60, 130, (len(days), len(ids)))
    grid = everything(book_of(securities), ids, days[:, None], dirty, None)
    cells = everything(book_of(securities), ids * len(days), days.repeat(len(ids)), dirty.ravel(), None)
    assert np.array_equal(grid.reshape(cells.shape), cells)


def test_interest_held_and_paid_never_jumps_and_principal_follows_the_face():
    securities = random_securities(120, seed=7) + ODD[:2]
    book = book_of(securities)
    days = np.arange("2025-01-01", "2028-01-01", dtype="datetime64[D]")
    for row in book.rows(each.id for each in securities):
        accrual = book.accrual(np.full(len(days), row), days)
        paid = book.payments(np.array([row]), days[0].item(), days[-1].item())
        coupons, principal = np.zeros((2, len(days)))
        coupons[days.searchsorted(paid.day)], principal[days.searchsorted(paid.day)] = (
            paid.coupon,
            paid.principal,
        )
        earned = np.diff((accrual.accrued + accrual.detached) * accrual.factor) + coupons[1:]
        # At most three days' interest in one, at the end of February under a 30-day count.
        assert np.all((earned > -1e-12) & (earned < 3 * accrual.coupon[:-1] / 360 + 1e-12))
        np.testing.assert_allclose(-100 * np.diff(accrual.factor), principal[1:], atol=1e-12)


def test_payments_are_ordered_by_position_and_then_day():
    book = book_of(ODD)
    paid = book.payments(book.rows(["rand", "event-driven", "rand"]), day("2024-12-31"), day("2025-12-31"))
    assert paid.position.tolist() == [0, 0, 1, 1, 2, 2]
    assert paid.day.tolist() == [date(2025, 1, 15), date(2025, 7, 15)] * 3
    assert [ex.day for ex in paid.ex_date.tolist()] == [5, 5, 8, 8, 5, 5]


def test_nothing_asked_gives_empty_arrays():
    book = book_of(ODD)
    rows, days, none = book.rows([]), as_days([]), np.empty(0)
    results = [*book.accrual(rows, days), *book.risk(rows, days, none), book.dirty_price(rows, days, none)]
    assert {len(column) for column in [*results, *book.payments(rows, date.min, date.max)]} == {0}


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"day_count": "BUS/252"}, "needs a calendar"),
        ({"day_count": "BUS/252", "calendar": "ATLANTIS"}, "no calendar 'ATLANTIS'"),
        ({"day_count": "ACT/366"}, "day_count 'ACT/366'"),
        ({"frequency": "3"}, "frequency '3'"),
        ({"maturity": "2019-01-15"}, "maturity 2019-01-15 is not after"),
        ({"coupon": -1.0}, "negative"),
        ({"schedule": [("2025-01-15", "redemption", 60.0), ("2026-01-15", "redemption", 40.2)]}, "only 40%"),
    ],
)
def test_terms_that_cannot_be_valued_fail_only_when_that_bond_is_asked_for(given, cause):
    book = book_of([security(id="good"), security(id="bad", **given)])
    rows, days = book.rows(["good", "bad"]), as_days([date(2024, 4, 15)] * 2)
    with pytest.raises(CalculationError, match=f"bond bad cannot be valued: .*{cause}"):
        book.accrual(rows, days)
    assert book.accrual(rows[:1], days[:1]).accrued == approx([1.25])
    assert book.accrual_or_blank(rows, days).accrued == approx([1.25, np.nan], nan_ok=True)
    assert list(book.refusals(rows, days)) == [1]


def test_bad_terms_that_are_not_yet_known_do_no_harm():
    assert (
        figures(security(later=[{"known": "2024-04-16", "day_count": "BUS/252"}]), "2024-04-15").accrued
        == 1.25
    )


def test_an_unknown_bond_is_named():
    with pytest.raises(CalculationError, match=r"bond nobody .* not in the bonds table"):
        book_of([]).rows(["nobody"])
