import random
from datetime import date, timedelta

import numpy as np
import pytest

from bondloom.arrays import as_days
from bondloom.market import ratings
from tests.support.markets import bond, day, market_of


@pytest.mark.parametrize("seed", range(20))
def test_the_latest_price_is_what_a_search_of_every_row_finds(seed):
    rng, start = random.Random(seed), date(2023, 1, 1)
    ids = ["A", "B", "C", "D"]
    quoted = {
        (start + timedelta(rng.randrange(400)), rng.choice(ids[:3])): rng.random()
        for _ in range(rng.choice([5, 300]))
    }
    market = market_of(bonds=[bond(id) for id in ids], prices=[(*key, bid) for key, bid in quoted.items()])
    first = rng.randrange(-20, 420)
    days = sorted({start + timedelta(first + rng.randrange(120)) for _ in range(15)})
    grid = market.prices(ids, as_days(days))
    for row, id in enumerate(ids):
        for column, asked in enumerate(days):
            latest = max((when for when, key in quoted if key == id and when <= asked), default=None)
            assert grid.date[row, column].item() == latest
            np.testing.assert_equal(grid["bid"][row, column], quoted.get((latest, id), np.nan))


@pytest.mark.parametrize(("quoted", "used"), [("2024-03-01", True), ("2024-02-29", False)])
def test_a_price_counts_from_92_days_before_issue(quoted, used):
    market = market_of(bonds=[bond("A", issue_date="2024-06-01")], prices=[(quoted, "A", 99)])
    for days in (["2024-06-30"], ["2024-02-29", "2024-06-30"]):
        assert (market.prices(["A"], as_days(map(day, days)))["bid"][0, -1] == 99) == used


def test_ratings_follow_scope_withdrawal_and_affirmation():
    market = market_of(
        ratings=[
            ("2020-01-01", "MX", "sp", "BBB"),
            ("2020-06-01", "MX", "sp", "A-", "local"),
            ("2021-01-01", "MX", "sp", "BBB", "foreign"),
            ("2022-01-01", "MX", "sp", "NR"),
        ]
    )
    assert market.ratings("MX", day("2019-12-31")) == ()
    assert market.ratings("MX", day("2021-06-01"), "local") == (("sp", "A-", 7, day("2020-06-01")),)
    assert market.ratings("MX", day("2021-06-01"), "foreign") == (("sp", "BBB", 9, day("2020-01-01")),)
    assert market.ratings("MX", day("2022-01-01"), "local") == ()


@pytest.mark.parametrize(
    ("scores", "average", "middle"),
    [
        ([10, 11], 11, 11),
        ([9, 10], 10, 10),
        ([10, 10, 11], 10, 10),
        ([10, 11, 11], 11, 11),
        ([1, 5, 12], 6, 5),
        ([], None, None),
    ],
)
def test_composites(scores, average, middle):
    listed = [ratings.Rating("sp", "", score, date.min) for score in scores]
    assert (ratings.average(listed), ratings.middle(listed)) == (average, middle)


@pytest.mark.parametrize(("restated", "expected"), [("2024-03-14", 130), ("2024-03-15", 100)])
def test_a_funged_tranche_is_added_until_the_parents_amount_includes_it(restated, expected):
    market = market_of(
        bonds=[bond("P"), bond("T", parent="P")],
        amounts=[(restated, "P", 100), ("2024-01-10", "T", 30)],
        events=[("2024-03-15", "T", "funge")],
    )
    assert market.amount("P", day("2024-03-14")) in (100, None)
    assert market.amount("P", day("2024-03-25")) == expected


def test_a_market_as_of_a_day_hides_everything_later():
    rows = {
        "bonds": [bond("A"), bond("B", known="2024-01-11")],
        "prices": [("2024-01-10", "A", 99), ("2024-01-11", "A", 98)],
        "amounts": [("2024-01-10", "A", 1), ("2024-01-11", "A", 2)],
        "events": [("2024-01-20", "MX", "sanction", None, "2024-01-10"), ("2024-01-11", "MX", "default")],
    }
    market, later = market_of(as_of="2024-01-10", **rows), day("2024-01-31")
    assert list(market.securities) == ["A"]
    assert market.prices(["A"], as_days([later]))["bid"][0, 0] == 99
    assert market.amount("A", later) == 1
    assert [event.kind for event in market.events("MX")] == ["sanction"]


def test_a_loaded_calendar_replaces_the_built_in_one_in_its_years_only():
    calendar = market_of(holidays=[("SIFMA", "2024-03-05")]).calendars.get("sifma")
    assert [calendar.is_business_day(day(d)) for d in ("2024-03-05", "2024-07-04", "2025-07-04")] == [
        False,
        True,
        False,
    ]


@pytest.mark.parametrize("listed", ["2024-01-01", "2024-11-20"])
def test_a_holiday_declared_late_keeps_its_date_whether_or_not_a_loaded_list_has_it(listed):
    calendars = market_of(holidays=[("ANBIMA", listed)]).calendars
    known = [day("2023-12-25"), day("2023-12-26")]
    assert [calendars.get("ANBIMA", when).is_business_day(day("2024-11-20")) for when in known] == [
        True,
        False,
    ]
