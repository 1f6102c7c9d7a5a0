"""Coupons and faces that change, and bonds valued to a workout date."""

import pytest
from pytest import approx

from tests.bonds.making import day, dirty_price, figures, payments, security

# The rulebooks' example: a downgrade on 31 December 2003 lifts the coupon from 1 March 2004.
EVENT_DRIVEN = security(
    [("2004-03-01", "coupon", 6.25, "2003-12-31")], coupon=6.0, issue_date="2002-04-01", maturity="2005-04-01"
)
SPLIT = (6 * 150 + 6.25 * 30) / 360


@pytest.mark.parametrize(
    ("on", "rate", "accrued", "days_to_coupon", "flows"),
    [
        ("2003-12-20", 6.0, 6 * 79 / 360, 101, [3, 3, 103]),
        ("2004-01-31", 6.0, 6 * 120 / 360, 60, [SPLIT, 3.125, 103.125]),
        ("2004-03-20", 6.25, (6 * 150 + 6.25 * 19) / 360, 11, [SPLIT, 3.125, 103.125]),
        ("2004-04-02", 6.25, 6.25 / 360, 179, [3.125, 103.125]),
    ],
)
def test_the_coupon_schedule_is_the_one_known_on_the_day(on, rate, accrued, days_to_coupon, flows):
    dirty = sum(flow / 1.03 ** (days_to_coupon / 180 + n) for n, flow in enumerate(flows))
    found = figures(EVENT_DRIVEN, on, dirty=dirty)
    assert (found.coupon, found.accrued, found.yield_) == approx((rate, accrued, 6.0), abs=1e-11)


def test_a_coupon_change_counts_from_the_very_day_it_is_known():
    assert dirty_price(EVENT_DRIVEN, "2003-12-30", 6.0) == approx(100 * 1.03 ** (89 / 180))
    assert dirty_price(EVENT_DRIVEN, "2003-12-31", 6.0) > 100 * 1.03 ** (90 / 180) + 0.2


def test_payments_are_those_after_the_first_day_through_the_last():
    assert payments(EVENT_DRIVEN, "2003-10-01", "2004-04-01") == [("2004-04-01", approx(SPLIT), 0)]
    assert payments(EVENT_DRIVEN, "2003-09-30", "2004-03-31") == [("2003-10-01", 3, 0)]
    assert payments(EVENT_DRIVEN, "2004-04-01", "2004-04-01") == []


def test_a_coupon_change_inside_the_ex_dividend_period():
    bond = security([("2024-07-12", "coupon", 7.2)], coupon=3.6, maturity="2025-01-15", ex_days=7)
    found = figures(bond, "2024-07-10")
    assert (found.accrued, found.detached) == approx((-0.08, 1.83))
    assert dirty_price(bond, "2024-07-10", 4.0) == approx(103.6 / 1.02 ** (185 / 180))


def test_new_terms_count_from_the_day_they_are_known():
    bond = security(later=[{"known": "2024-03-15", "coupon": 7.2}])
    assert [figures(bond, on).accrued for on in ("2024-03-14", "2024-03-15")] == approx([5 * 59 / 360, 1.2])
    assert [paid[1] for paid in payments(bond, "2024-01-01", "2024-12-31")] == [2.5, 3.6]


def test_a_maturity_corrected_into_the_past_is_paid_once_when_it_is_known():
    corrected = {"maturity": "2024-01-15"}
    later = [corrected | {"known": "2024-01-21"}, corrected | {"known": "2024-03-01", "label": "green"}]
    bond = security(coupon=6.0, later=later)
    assert payments(bond, "2024-01-01") == [("2024-01-15", 3, 0), ("2024-01-21", 0.1, 100)]
    assert [figures(bond, on).factor for on in ("2024-01-20", "2024-01-21", "2024-03-01")] == [1, 0, 0]


def test_a_sinking_fund_pays_interest_on_what_is_left():
    bond = security([("2029-01-15", "redemption", 40.0), ("2029-07-15", "redemption", 40.0)])
    assert payments(bond, "2028-12-31") == [
        ("2029-01-15", 2.5, 40),
        ("2029-07-15", 1.5, 40),
        ("2030-01-15", 0.5, 20),
    ]
    assert [figures(bond, on).factor for on in ("2029-01-14", "2029-01-15")] == [1, 0.6]
    found = figures(bond, "2029-01-15")
    assert (found.yield_, found.life) == approx((5, (2 * 181 + 365) / 3 / 365.25))


def test_face_repaid_between_coupons_takes_its_accrued_interest_with_it():
    bond = security([("2029-10-15", "redemption", 40.0)])
    assert payments(bond, "2029-07-15") == [("2029-10-15", 0.5, 40), ("2030-01-15", 1.5, 60)]
    assert figures(bond, "2029-10-15").accrued == approx(1.25)


def test_instalments_may_end_a_bond_before_its_maturity():
    bond = security([(f"202{year}-01-15", "redemption", 33.34) for year in (5, 6, 7)])
    assert payments(bond)[-1] == ("2027-01-15", approx(2.5 * 0.3332), 33.32)
    assert figures(bond, "2027-01-15").factor == 0


def test_a_redemption_made_public_late_is_paid_when_the_face_falls():
    bond = security([("2024-01-15", "redemption", 40.0, "2024-01-21")], coupon=6.0)
    assert payments(bond, "2024-01-01", "2024-01-31") == [("2024-01-15", 3, 0), ("2024-01-21", 0.04, 40)]
    assert [figures(bond, on).factor for on in ("2024-01-20", "2024-01-21")] == [1, 0.6]


def test_capitalisation_adds_to_the_face_that_earns_and_is_repaid():
    bond = security([("2029-01-15", "capitalisation", 10.0), ("2029-07-15", "capitalisation", 10.0)])
    assert payments(bond, "2028-12-31") == [
        ("2029-01-15", 2.5, 0),
        ("2029-07-15", 2.75, 0),
        ("2030-01-15", 3.025, 121),
    ]
    assert figures(bond, "2029-01-15").factor == approx(1.1)
    assert dirty_price(bond, "2029-01-15", 8.0) == approx(2.5 / 1.04 + 1.1 * 102.5 / 1.04**2)


def test_capitalisation_between_coupons_earns_only_from_its_date():
    bond = security([("2029-10-15", "capitalisation", 20.0)])
    found = figures(bond, "2029-10-15")
    assert found.accrued * found.factor == approx(1.25)
    assert payments(bond, "2029-07-15") == [("2030-01-15", 1.25 + 1.5, 120)]


def same_risk(bond, on, maturity):
    ours, bullet = figures(bond, on, 93), figures(security(maturity=maturity), on, 93)
    return all(
        getattr(ours, name) == approx(getattr(bullet, name), rel=1e-12)
        for name in ("accrued", "yield_", "duration", "convexity", "life")
    )


@pytest.mark.parametrize(
    ("terms", "on", "workout"),
    [
        ({"first_call": "2025-01-15"}, "2024-06-03", "2030-01-15"),
        ({"first_call": "2025-01-15", "features": "hybrid"}, "2024-06-03", "2025-01-15"),
        ({"reset_date": "2025-01-15", "features": "fixed_to_float"}, "2025-01-14", "2025-01-15"),
        ({"reset_date": "2025-01-15", "features": "fixed_to_float"}, "2025-01-15", "2030-01-15"),
        ({"first_call": "2025-01-15", "maturity": None}, "2025-01-14", "2025-01-15"),
        ({"first_call": "2025-01-15", "maturity": None}, "2025-01-15", "2030-01-15"),
        ({"first_call": "2025-01-15", "maturity": None}, "2036-03-01", "2040-01-15"),
    ],
)
def test_risk_is_that_of_a_bullet_due_on_the_workout_date(terms, on, workout):
    assert same_risk(security(**terms), on, workout)


def test_a_workout_date_between_coupons_repays_par_and_accrued_in_the_yield_only():
    bond = security(reset_date="2024-10-15", features="fixed_to_float", ex_days=7)
    assert dirty_price(bond, "2024-07-15", 4.0) == approx(101.25 / 1.02**0.5)
    assert figures(bond, "2024-10-14").ex_date == day("2025-01-08")
    assert figures(bond, "2024-10-15").accrued == approx(1.25)
    assert payments(bond, "2024-07-15", "2025-01-31") == [("2025-01-15", 2.5, 0)]


def test_an_uncalled_perpetual_pays_coupons_and_no_principal():
    paid = payments(security(maturity=None, first_call="2025-01-15"), "2024-12-31", "2035-12-31")
    assert [amounts[1:] for amounts in paid] == [(2.5, 0)] * 22


def test_a_perpetual_without_a_call_is_a_perpetuity():
    found = figures(security(maturity=None), "2024-01-15", 80)
    assert (found.yield_, found.modified_duration, found.life) == approx((6.25, 16, 100))


def test_an_extension_moves_the_maturity_once_it_is_known():
    bond = security(maturity="2025-01-15", events=[("2025-01-15", "extension", "2028-01-15", "2024-11-01")])
    assert same_risk(bond, "2024-10-31", "2025-01-15")
    assert same_risk(bond, "2024-11-01", "2028-01-15")
    assert [paid[0] for paid in payments(bond) if paid[2]] == ["2028-01-15"]


def test_an_extension_keeps_the_coupon_dates():
    bond = security(maturity="2025-01-15", events=[("2024-11-01", "extension", "2025-10-15", "2024-11-01")])
    assert payments(bond, "2024-12-31") == [
        ("2025-01-15", 2.5, 0),
        ("2025-07-15", 2.5, 0),
        ("2025-10-15", 1.25, 100),
    ]
