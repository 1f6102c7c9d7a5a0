import random
from datetime import date, timedelta

import numpy as np
import pytest

from bondloom.market.calendars import Calendar
from bondloom.market.daycounts import CODES, date_of, day_in_month, day_number, days_between
from tests.support.quantlib import DAY_COUNTS, ql_date


def count(name, starts, ends, calendar=None):
    starts, ends = (np.array([day_number(day) for day in days]) for days in (starts, ends))
    return days_between(np.full(len(starts), CODES[name]), starts, ends, calendar).tolist()


@pytest.mark.parametrize(
    ("name", "start", "end", "days"),
    [
        ("30U/360", "2007-02-28", "2007-03-31", 30),
        ("30U/360", "2008-02-29", "2008-08-31", 180),
        ("30U/360", "2020-02-28", "2020-03-31", 33),
        ("30U/360", "2007-02-28", "2008-02-29", 360),
        ("30U/360", "2007-08-31", "2008-02-29", 179),
        ("30/360", "2007-02-28", "2007-03-31", 33),
        ("30/360", "2024-01-29", "2024-03-31", 62),
        ("30/360", "2024-01-30", "2024-03-31", 60),
        ("30E/360", "2024-01-29", "2024-03-31", 61),
        ("NL/365", "2024-02-28", "2024-02-29", 0),
        ("NL/365", "2024-02-29", "2024-03-01", 1),
        ("ACT/360", "2024-02-28", "2024-03-01", 2),
        ("30/360", "1969-12-15", "1970-01-15", 30),
        ("30/360", "2000-01-15", "3000-01-15", 360_000),
        ("NL/365", "1900-03-01", "2900-03-01", 365_000),
    ],
)
def test_days_counted(name, start, end, days):
    assert count(name, [date.fromisoformat(start)], [date.fromisoformat(end)]) == [days]


@pytest.mark.parametrize("name", DAY_COUNTS)
def test_every_pair_of_days_near_month_ends_agrees_with_quantlib(name):
    days = [date(2023, 12, 1) + timedelta(n) for n in range(500)]
    days = [day for day in days if day.day in (1, 15) or day.day >= 28]
    pairs = [(start, end) for start in days for end in days if start <= end]
    expected = [DAY_COUNTS[name].dayCount(ql_date(start), ql_date(end)) for start, end in pairs]
    assert count(name, *zip(*pairs, strict=True)) == expected


def test_business_days_count_the_first_day_and_not_the_last():
    rng = random.Random(1)
    days = [date(1969, 11, 1) + timedelta(n) for n in range(120)]
    calendar = Calendar(rng.sample(days, 20))
    pairs = [sorted(rng.sample(days, 2)) for _ in range(300)]
    expected = [
        sum(start <= day < end and calendar.is_business_day(day) for day in days) for start, end in pairs
    ]
    assert count("BUS/252", *zip(*pairs, strict=True), calendar) == expected


def test_a_day_that_its_month_lacks_becomes_the_last():
    februaries = np.array([12 * (year - 1970) + 1 for year in (1900, 2023, 2024, 2400)])
    found = [date_of(day) for day in day_in_month(februaries, np.array([30, 27, 31, 30])).tolist()]
    assert found == [date(1900, 2, 28), date(2023, 2, 27), date(2024, 2, 29), date(2400, 2, 29)]
