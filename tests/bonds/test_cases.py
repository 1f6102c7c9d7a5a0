"""Single bonds whose figures are published or worked out by hand."""

import pytest
from pytest import approx

from tests.bonds.making import day, dirty_price, figures, payments, security

ICMA = {"day_count": "ACT/ACT"}
GILT = {"country": "GB", "currency": "GBP", **ICMA}
RAND = {"country": "ZA", "currency": "ZAR", "day_count": "ACT/365"}
REAL = {"country": "BR", "currency": "BRL", "day_count": "BUS/252"}


def test_a_month_end_maturity_rolls_on_month_ends():
    bond = security(coupon=4.25, issue_date="2024-06-30", maturity="2031-06-30", **ICMA)
    assert figures(bond, "2024-08-29").accrued == approx(0.692935, abs=5e-7)
    assert payments(bond)[0] == ("2024-12-31", 2.125, 0)


def test_a_short_first_coupon_at_a_month_end():
    bond = security(issue_date="2017-01-17", first_coupon="2017-02-28", maturity="2026-02-28", **ICMA)
    assert payments(bond)[:2] == [("2017-02-28", approx(2.5 * 42 / 181), 0), ("2017-08-31", 2.5, 0)]


def test_a_long_first_coupon_spans_two_regular_periods():
    bond = security(issue_date="2023-12-15", first_coupon="2024-07-15", **ICMA)
    assert payments(bond)[0] == ("2024-07-15", approx(2.5 * (31 / 184 + 1)), 0)
    assert figures(bond, "2024-02-15").accrued == approx(2.5 * (31 / 184 + 31 / 182))


def test_a_first_coupon_off_the_maturity_roll_leaves_a_short_last_period():
    bond = security(issue_date="2028-03-01", first_coupon="2028-09-01", maturity="2029-06-01")
    assert payments(bond) == [("2028-09-01", 2.5, 0), ("2029-03-01", 2.5, 0), ("2029-06-01", 1.25, 100)]


def test_time_to_the_next_coupon_is_the_period_less_the_accrued_part():
    bond = security(coupon=1.75, issue_date="2016-08-25", maturity="2017-08-25")
    assert figures(bond, "2016-08-31").yield_ == approx(1.749874, abs=5e-7)


def test_a_buyer_in_the_last_ex_dividend_period_gets_only_the_principal():
    bond = security(coupon=6.0, maturity="2025-01-15", ex_days=7, **ICMA)
    assert dirty_price(bond, "2025-01-10", 5.0) == approx(99.932923, abs=5e-7)


def test_the_yield_compounds_in_the_last_period_too():
    bond = security(coupon=9.25, issue_date="2008-03-27", maturity="2018-03-27")
    assert figures(bond, "2018-03-01").yield_ == approx(9.069054, abs=5e-7)


def test_a_negative_yield():
    bond = security(coupon=0.5, frequency="1", maturity="2022-01-15")
    assert dirty_price(bond, "2020-01-15", -0.2) == approx(101.404211, abs=5e-7)
    assert figures(bond, "2020-01-15", 101.404211).yield_ == approx(-0.2, abs=1e-6)


@pytest.mark.parametrize(
    ("on", "accrued", "detached", "yield_"),
    [("2013-05-29", 3.8021978, 0, 7.495181), ("2013-05-30", -0.1758242, 4, 7.496184)],
)
def test_a_gilt_goes_ex_dividend_six_business_days_before_its_coupon(on, accrued, detached, yield_):
    found = figures(security(coupon=8.0, issue_date="1996-02-29", maturity="2021-06-07", **GILT), on, 103)
    assert found.accrued == approx(accrued, abs=5e-8)
    assert found.yield_ == approx(yield_, abs=1e-6)
    assert (found.detached, found.ex_date) == (detached, day("2013-05-30"))


def test_south_africa_accrues_act_365_and_pays_equal_coupons():
    bond = security(coupon=10.5, issue_date="1998-05-22", maturity="2026-12-21", **RAND)
    # The published price may have been rounded twice, so allow a unit in its last place.
    assert dirty_price(bond, "2017-12-15", 9.26) == approx(107.3024, abs=1e-4)
    assert figures(bond, "2017-12-15").accrued == approx(-0.1726, abs=5e-5)
    assert figures(bond, "2017-12-10").accrued == approx(10.5 * 172 / 365)
    assert figures(bond, "2017-12-11").detached == 5.25
    assert figures(bond, "2017-12-21").accrued == 0
    assert payments(bond)[:2] == [("1998-06-21", approx(10.5 * 30 / 365), 0), ("1998-12-21", 5.25, 0)]


def test_without_equal_coupons_a_period_pays_what_it_accrues():
    assert payments(security(day_count="ACT/365"))[0] == ("2020-07-15", approx(5 * 182 / 365), 0)


def test_a_182_day_bond_compounds_every_182_days():
    bond = security(
        coupon=8.0, frequency="182D", day_count="ACT/360", issue_date="2023-09-07", maturity="2025-03-06"
    )
    coupon, growth = 8 * 182 / 360, 1 + 0.1 * 182 / 360
    assert [paid[:2] for paid in payments(bond)] == [
        (on, approx(coupon)) for on in ("2024-03-07", "2024-09-05", "2025-03-06")
    ]
    expected = (coupon + (100 + coupon) / growth) / growth ** (35 / 182)
    assert dirty_price(bond, "2024-08-01", 10.0) == approx(expected, rel=1e-13)


@pytest.mark.parametrize(("on", "business_days"), [("2023-12-22", 5 + 254), ("2023-12-26", 4 + 253)])
def test_bus_252_counts_a_new_holiday_only_once_it_is_known(on, business_days):
    # 2024 has 262 weekdays and eight weekday holidays besides 20 November.
    bill = security(coupon=0.0, frequency="0", maturity="2025-01-01", **REAL)
    assert figures(bill, on, 90).yield_ == approx(100 * ((100 / 90) ** (252 / business_days) - 1), abs=1e-12)


def test_bus_252_coupons_compound_to_the_annual_rate_and_accrue_by_business_day():
    note = security(coupon=10.0, issue_date="2020-01-01", maturity="2025-01-01", **REAL)
    coupon = 100 * (1.1**0.5 - 1)
    # The first half of 2024 has 124 business days, and the second 129.
    assert figures(note, "2024-07-08").accrued == approx(coupon * 5 / 129)
    assert figures(note, "2024-07-06").accrued == figures(note, "2024-07-08").accrued
    expected = coupon / 1.12 ** (1 / 252) + (100 + coupon) / 1.12 ** (130 / 252)
    assert dirty_price(note, "2024-06-28", 12.0) == approx(expected, rel=1e-13)
    assert dirty_price(note, "2024-07-01", 12.0) == approx((100 + coupon) / 1.12 ** (129 / 252), rel=1e-13)


def test_a_linker_gives_its_real_yield_from_its_real_price():
    found = figures(security(coupon=2.0, features="inflation_linked", quote="dirty"), "2024-01-15")
    assert (found.yield_, found.linked, found.dirty_quote) == (approx(2.0), True, True)


def test_annual_figures_restate_the_same_discounting():
    found = figures(security(coupon=10.0, maturity="2025-01-15"), "2024-01-15")
    weights = {0.5: 0.05 / 1.05, 1.0: 1 / 1.05}
    assert (found.yield_, found.annual_yield) == approx((10, 10.25))
    assert found.annual_modified_duration == approx(sum(t * w for t, w in weights.items()) / 1.1025)
    assert found.annual_convexity == approx(sum(t * (t + 1) * w for t, w in weights.items()) / 1.1025**2)


@pytest.mark.parametrize("schedule", [[], [("2027-01-15", "redemption", 50.0)]])
def test_tax_is_withheld_from_coupons_only(schedule):
    assert figures(security(schedule), "2024-01-15", tax=0.2).yield_ == approx(4.0)
    assert dirty_price(security(schedule), "2024-01-15", 4.0, tax=0.2) == approx(100)


def test_interest_paid_only_at_maturity():
    bond = security(frequency="0", features="coupon_at_maturity", maturity="2023-01-15", **ICMA)
    assert payments(bond) == [("2023-01-15", 15, 100)]
    assert figures(bond, "2022-01-15").accrued == approx(10)
    assert dirty_price(bond, "2021-01-15", 4.0) == approx(115 / 1.04**2)


def test_before_interest_starts_nothing_has_accrued():
    bond = security(issue_date="2024-01-15", **ICMA)
    assert figures(bond, "2024-01-05").accrued == 0
    assert dirty_price(bond, "2024-01-05", 5.0) == approx(100 / 1.025 ** (10 / 184), rel=1e-13)


@pytest.mark.parametrize("on", ["2030-01-15", "2045-01-01"])
def test_from_maturity_on_nothing_is_left(on):
    found = figures(security(ex_days=7), on)
    assert (found.accrued, found.detached, found.factor, found.life, found.ex_date) == (0, 0, 0, 0, None)
    assert [found.yield_, found.duration, found.convexity] == approx([float("nan")] * 3, nan_ok=True)
    assert figures(security(), "2030-01-14").factor == 1
