"""The undated and slowly changing tables, indexed for quick questions about one subject."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby
from operator import itemgetter
from typing import Any, Generic, TypeVar

import pyarrow as pa

from bondloom.bonds.security import Security
from bondloom.bonds.terms import Bond, Event, ScheduleEntry
from bondloom.market.calendars import Holiday
from bondloom.market.ratings import SCORES, WITHDRAWN, Rating

T = TypeVar("T")

_TEXT_INDICATORS = frozenset({"income_group", "esg_rating"})


class Timeline(Generic[T]):
    """Values in date order, each holding until the next."""

    __slots__ = ("dates", "values")

    def __init__(self) -> None:
        self.dates: list[date] = []
        self.values: list[T] = []

    def add(self, day: date, value: T) -> None:
        self.dates.append(day)
        self.values.append(value)

    def on(self, day: date) -> T | None:
        at = bisect_right(self.dates, day)
        return self.values[at - 1] if at else None

    def through(self, day: date) -> list[tuple[date, T]]:
        at = bisect_right(self.dates, day)
        return list(zip(self.dates[:at], self.values, strict=False))


def _rows(table: pa.Table, columns: str, order: str) -> Iterator[tuple[Any, ...]]:
    ordered = table.sort_by([(name, "ascending") for name in order.split()])
    return zip(
        *(
            ordered[name].to_numpy().tolist() if name == "date" else ordered[name].to_pylist()
            for name in columns.split()
        ),
        strict=True,
    )


def amounts(table: pa.Table) -> dict[str, Timeline[float]]:
    found: dict[str, Timeline[float]] = defaultdict(Timeline)
    for day, bond, amount in _rows(table, "date id amount", "date"):
        found[bond].add(day, amount)
    return dict(found)


def indicators(table: pa.Table) -> dict[tuple[str, str], Timeline[float | str]]:
    found: dict[tuple[str, str], Timeline[float | str]] = defaultdict(Timeline)
    for day, country, name, value in _rows(table, "date country indicator value", "date"):
        found[country, name].add(day, value if name in _TEXT_INDICATORS else float(value))
    return dict(found)


def events(table: pa.Table) -> dict[str, tuple[Event, ...]]:
    """By subject, in date order. An event without `known` became public on the day it took effect."""
    found: dict[str, list[Event]] = defaultdict(list)
    for day, subject, kind, text, known in _rows(table, "date subject kind value known", "date kind"):
        value = None if text is None else date.fromisoformat(text) if kind == "extension" else float(text)
        found[subject].append(Event(day, kind, value, known or day))
    return {subject: tuple(listed) for subject, listed in found.items()}


def holidays(table: pa.Table) -> dict[str, list[Holiday]]:
    found: dict[str, list[Holiday]] = defaultdict(list)
    for calendar, day, known in _rows(table, "calendar date known", "date"):
        found[calendar.upper()].append(Holiday(day, known or date.min))
    return dict(found)


def securities(
    bonds: pa.Table, schedules: pa.Table, events: Mapping[str, tuple[Event, ...]]
) -> dict[str, Security]:
    """By id, in id order."""
    entries: dict[str, list[ScheduleEntry]] = defaultdict(list)
    for bond, day, kind, value, known in _rows(schedules, "id date kind value known", "date kind"):
        entries[bond].append(ScheduleEntry(day, kind, value, known or date.min))
    terms: dict[str, list[Bond]] = defaultdict(list)
    for row in bonds.to_pylist():
        row["known"] = row["known"] or date.min
        for tags in ("features", "clearing"):
            row[tags] = frozenset((row[tags] or "").split())
        terms[row["id"]].append(Bond(**row))
    return {
        bond: Security(
            bond,
            tuple(sorted(terms[bond], key=lambda version: version.known)),
            tuple(entries.get(bond, ())),
            events.get(bond, ()),
        )
        for bond in sorted(terms)
    }


class RatingBook:
    """Each subject's standing ratings through time. A subject's timeline is built when first asked for."""

    def __init__(self, table: pa.Table) -> None:
        self._actions: dict[str, list[tuple[Any, ...]]] = defaultdict(list)
        for subject, *action in _rows(table, "subject date agency rating scope", "date scope"):
            self._actions[subject].append(tuple(action))
        self._timelines: dict[tuple[str, str | None], Timeline[tuple[Rating, ...]]] = {}

    def timeline(self, subject: str, scope: str | None) -> Timeline[tuple[Rating, ...]]:
        """Rows of `scope` and rows with none; every row if `scope` is None."""
        key = (subject, scope)
        if key not in self._timelines:
            rows = [row for row in self._actions.get(subject, ()) if scope is None or row[3] in (None, scope)]
            self._timelines[key] = self._replay(rows)
        return self._timelines[key]

    @staticmethod
    def _replay(actions: Sequence[tuple[Any, ...]]) -> Timeline[tuple[Rating, ...]]:
        timeline: Timeline[tuple[Rating, ...]] = Timeline()
        standing: dict[str, Rating] = {}
        for day, same_day in groupby(actions, key=itemgetter(0)):
            # On one day, a row that names its scope outranks one that does not.
            latest = {row[1]: row[2] for row in sorted(same_day, key=lambda row: row[3] is not None)}
            for agency, symbol in latest.items():
                if symbol in WITHDRAWN:
                    standing.pop(agency, None)
                elif agency not in standing or standing[agency].symbol != symbol:
                    standing[agency] = Rating(agency, symbol, SCORES[symbol], day)
            timeline.add(day, tuple(sorted(standing.values())))
        return timeline
