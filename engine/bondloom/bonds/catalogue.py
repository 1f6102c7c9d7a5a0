"""Finds the row of the periods table that holds each bond-day, resolving editions as they are first needed."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from bondloom.arrays import Ints
from bondloom.bonds.conventions import Conventions
from bondloom.bonds.editions import edition_on
from bondloom.bonds.periods import Periods, periods
from bondloom.bonds.schedule import KEY_SPAN
from bondloom.bonds.security import Security
from bondloom.errors import CalculationError
from bondloom.market.calendars import Calendar, Calendars
from bondloom.market.daycounts import date_of

_BATCH = 512
"""Editions resolved in one array pass: enough to spread its fixed cost, few enough to stay in cache."""

_STRIDE = 16


class Catalogue:
    """The bonds that have been asked about, their resolved editions, and the table of those editions' rows."""

    def __init__(
        self, securities: Mapping[str, Security], conventions: Conventions, calendars: Calendars
    ) -> None:
        self._securities = securities
        self._conventions = conventions
        self._named_calendars = calendars
        self._numbers: dict[str, int] = {}
        self._numbered: list[Security] = []
        self.calendars: list[Calendar] = []
        """Those that the table's business clocks read."""
        self.table = Periods._make(np.empty(0) for _ in Periods._fields)
        self._storage = self.table
        # For each edition in order of bond and date: the keys of its first day and of the next edition's,
        # and its number. The first entry holds no day, and stands before every key.
        self._spans = np.array([[-KEY_SPAN], [-KEY_SPAN], [-1]])

    def numbers(self, ids: Iterable[str]) -> Ints:
        known = self._numbers
        return np.array([known[id_] if id_ in known else self._number(id_) for id_ in ids], np.int64)

    def _number(self, id_: str) -> int:
        if id_ not in self._securities:
            raise CalculationError(f"bond {id_} cannot be valued: it is not in the bonds table")
        self._numbers[id_] = len(self._numbered)
        self._numbered.append(self._securities[id_])
        return self._numbers[id_]

    def editions(self, bonds: Ints, days: Ints) -> tuple[Ints, Ints]:
        """The edition in force on each bond-day, and the first day on which it no longer is."""
        offsets = bonds * KEY_SPAN
        while True:
            found, missing = self._find(offsets + days)
            if not missing.size:
                return self._spans[2][found], self._spans[1][found] - offsets
            _, one_each = np.unique(bonds[missing], return_index=True)
            for start in range(0, len(one_each), _BATCH):
                batch = missing[one_each[start : start + _BATCH]]
                self._resolve(bonds[batch].tolist(), days[batch].tolist())

    def resolved_editions(self, bonds: Ints, days: Ints) -> Ints | None:
        """The edition in force on each bond-day, or None unless all of them have been resolved."""
        found, missing = self._find(bonds * KEY_SPAN + days)
        return None if missing.size else self._spans[2][found]

    def rows(self, editions: Ints, days: Ints) -> Ints:
        """The first row of each edition that ends after its day."""
        return _count_up_to(self.table.key, editions * KEY_SPAN + days)

    def _find(self, keys: Ints) -> tuple[Ints, Ints]:
        """The last span to begin by each key, and the places of the keys that it does not reach."""
        found = _count_up_to(self._spans[0], keys) - 1
        return found, (keys >= self._spans[1][found]).nonzero()[0]

    def _resolve(self, bonds: Sequence[int], days: Sequence[int]) -> None:
        editions = [
            edition_on(self._numbered[bond], date_of(day), self._conventions, self._named_calendars)
            for bond, day in zip(bonds, days, strict=True)
        ]
        for edition in editions:
            if edition.calendar and edition.calendar not in self.calendars:
                self.calendars.append(edition.calendar)
        first_number = self._spans.shape[1] - 1
        self._append(periods(editions, first_number, self.calendars))
        offsets = np.array(bonds) * KEY_SPAN
        firsts, untils = np.array([(edition.first, edition.until) for edition in editions]).T + offsets
        spans = [firsts, untils, first_number + np.arange(len(editions))]
        self._spans = np.insert(self._spans, self._spans[0].searchsorted(firsts), spans, axis=1)

    def _append(self, rows: Periods) -> None:
        """Storage doubles, so that resolving bonds a few at a time does not copy the table each time."""
        used = len(self.table.key)
        needed = used + len(rows.key)
        if needed > len(self._storage.key):
            self._storage = Periods._make(np.empty(2 * needed, column.dtype) for column in rows)
            for stored, column in zip(self._storage, self.table, strict=True):
                stored[:used] = column
        for stored, column in zip(self._storage, rows, strict=True):
            stored[used:needed] = column
        self.table = Periods._make(stored[:needed] for stored in self._storage)


def _count_up_to(ascending: Ints, keys: Ints) -> Ints:
    """How many of `ascending` are at most each key.

    Neighbouring keys mostly have one answer, so that of every `_STRIDE`th is tried for those after it.
    """
    if len(keys) < _STRIDE * _STRIDE * 2:
        return ascending.searchsorted(keys, "right")
    tried = ascending.searchsorted(keys[::_STRIDE], "right")
    low, high = ascending.take(tried - 1, mode="clip"), ascending.take(tried, mode="clip")
    high[tried == len(ascending)] = np.iinfo(np.int64).max
    counts, low, high = (column.repeat(_STRIDE)[: len(keys)] for column in (tried, low, high))
    (wrong,) = ((keys < low) | (keys >= high)).nonzero()
    counts[wrong] = ascending.searchsorted(keys[wrong], "right")
    return counts
