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


class Catalogue:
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
        keys = offsets + days
        while True:
            firsts, untils, numbers = self._spans
            found = firsts.searchsorted(keys, "right") - 1
            until = untils[found]
            missing = np.flatnonzero(keys >= until)
            if not missing.size:
                return numbers[found], until - offsets
            _, one_each = np.unique(bonds[missing], return_index=True)
            for start in range(0, len(one_each), _BATCH):
                batch = missing[one_each[start : start + _BATCH]]
                self._resolve(bonds[batch].tolist(), days[batch].tolist())

    def rows(self, editions: Ints, days: Ints) -> Ints:
        """The first row of each edition that ends after its day."""
        return self.table.key.searchsorted(editions * KEY_SPAN + days, "right")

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
