"""The calendars that need no holidays table. A run pins their days, so a later release cannot move them."""

from collections.abc import Iterable
from datetime import date, timedelta
from functools import cache

import holidays
from dateutil.easter import easter

from bondloom.market.calendars import Holiday

_YEARS = range(1990, 2101)

# Brazil's Black Awareness Day is a holiday from 2024, and counts in settlement calculations from this day.
_BLACK_AWARENESS_KNOWN = date(2023, 12, 26)


def _weekdays(days: Iterable[date]) -> list[Holiday]:
    return [Holiday(day) for day in sorted(set(days)) if day.weekday() < 5]


def _brazilian_settlement() -> list[Holiday]:
    """National holidays, with Carnival and Corpus Christi."""
    movable = [easter(year) + timedelta(offset) for year in _YEARS for offset in (-48, -47, 60)]
    days = _weekdays([*holidays.country_holidays("BR", years=_YEARS), *movable])
    late = {date(year, 11, 20) for year in _YEARS} - set(movable)
    return [Holiday(h.day, _BLACK_AWARENESS_KNOWN) if h.day in late else h for h in days]


@cache
def builtin_calendars() -> dict[str, list[Holiday]]:
    def exchange(code: str) -> list[Holiday]:
        return _weekdays(holidays.financial_holidays(code, years=_YEARS))

    return {
        "ANBIMA": _brazilian_settlement(),
        "GEMX": _weekdays(date(year, month, day) for year in _YEARS for month, day in ((1, 1), (12, 25))),
        "SIFMA": exchange("XSIF"),
        "TARGET": exchange("XECB"),
        "UK": exchange("XLON"),
        "WEEKDAYS": [],
    }
