"""Accrued interest, yield, risk and payments for arrays of bond-days."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bondloom.arrays import Bools, Days, Floats, Ints
from bondloom.bonds.catalogue import Catalogue
from bondloom.bonds.conventions import Conventions
from bondloom.bonds.editions import NEVER
from bondloom.bonds.flows import Remaining, elapsed
from bondloom.bonds.schedule import ramps
from bondloom.bonds.security import Security
from bondloom.market.calendars import Calendars
from bondloom.market.daycounts import day_number

ENDLESS_LIFE = 100.0
"""The life, in years, reported for a perpetual that has no call."""

_CHUNK = 16_000
"""Bond-days calculated at a time, so that the working arrays stay in cache and memory stays flat."""

_RESOLVE_AHEAD = 8 * _CHUNK

_NO_DAY = np.datetime64("NaT", "D").view(np.int64)

_Columns = tuple[NDArray[Any], ...]


class Accrual(NamedTuple):
    accrued: Floats
    """Per 100 of current face; negative while ex-dividend."""
    detached: Floats
    """The next coupon while ex-dividend, else 0."""
    ex_date: Days
    """Of the next coupon; NaT if it has none."""
    factor: Floats
    """The share of original face outstanding; 0 from final maturity on."""
    coupon: Floats
    """The annual rate in force, in percent."""
    life: Floats
    """Average life to the workout date, in years of 365.25 days."""
    dirty_quote: Bools
    linked: Bools


class Risk(NamedTuple):
    """Yields are in percent, durations in years. Those not named annual compound as the bond's yield does."""

    yield_: Floats
    annual_yield: Floats
    duration: Floats
    modified_duration: Floats
    convexity: Floats
    annual_modified_duration: Floats
    annual_convexity: Floats


class Payments(NamedTuple):
    """Amounts are per 100 of original face. `position` indexes the rows that were asked about."""

    position: Ints
    day: Days
    ex_date: Days
    coupon: Floats
    principal: Floats


class Book:
    """Every bond of a market, resolved when first asked about and then kept.

    `rows` (from `Book.rows`), `days` and prices are flat arrays with one element for each bond-day, in any
    order. Each element uses what was known on its own day. Prices are per 100 of current face, and real for
    linkers. Calls, funges, flat trading and index ratios are left to the caller.
    """

    def __init__(
        self, securities: Mapping[str, Security], conventions: Conventions, calendars: Calendars
    ) -> None:
        self._catalogue = Catalogue(securities, conventions, calendars)

    def rows(self, ids: Iterable[str]) -> Ints:
        """This book's number for each bond."""
        return self._catalogue.numbers(ids)

    def accrual(self, rows: Ints, days: Days) -> Accrual:
        if not len(rows):
            none, flags = np.empty(0), np.empty(0, bool)
            return Accrual(none, none, np.empty(0, "datetime64[D]"), none, none, none, flags, flags)
        return Accrual._make(self._in_chunks(self._accrual, rows, days))

    def risk(self, rows: Ints, days: Days, dirty: Floats, tax: Floats | None = None) -> Risk:
        """At `dirty`, the clean price plus accrued. `tax` is the fraction withheld from each coupon.

        A figure is NaN where the price is not positive, nothing is left to pay, or no float can hold it.
        """
        if not len(rows):
            return Risk._make(np.empty(0) for _ in Risk._fields)
        return Risk._make(self._in_chunks(self._risk, rows, days, dirty, 0.0 if tax is None else tax))

    def dirty_price(self, rows: Ints, days: Days, yield_: Floats, tax: Floats | None = None) -> Floats:
        """The inverse of `risk`: the dirty price at a yield in percent."""
        if not len(rows):
            return np.empty(0)
        return self._in_chunks(self._dirty_price, rows, days, yield_, 0.0 if tax is None else tax)[0]

    def payments(self, rows: Ints, after: date, through: date) -> Payments:
        """Those dated in (after, through], each as known on its own date, by position and then day."""
        position, paid = self._rows_ending(rows, day_number(after) + 1, day_number(through))
        if not paid.size:
            no_days = np.empty(0, "datetime64[D]")
            return Payments(position, no_days, no_days, np.empty(0), np.empty(0))
        table = self._catalogue.table
        pays = (table.coupon[paid] != 0) | (table.principal[paid] != 0)
        position, paid = position[pays], paid[pays]
        day, ex_day = table.end[paid], table.ex_day[paid]
        ex_date = _as_days(np.where(ex_day <= day, ex_day, NEVER))
        return Payments(position, _as_days(day), ex_date, table.coupon[paid], table.principal[paid])

    def _rows_ending(self, bonds: Ints, first: int, last: int) -> tuple[Ints, Ints]:
        """Positions in `bonds`, and the table rows that end from `first` to `last`, edition by edition."""
        found = [np.empty((2, 0), np.int64)]
        places = np.arange(len(bonds) if first <= last else 0)
        days = np.full(len(places), first)
        while places.size:
            editions, until = self._catalogue.editions(bonds[places], days)
            start = self._catalogue.rows(editions, days - 1)
            stop = self._catalogue.rows(editions, np.minimum(until - 1, last))
            owner, place = ramps(stop - start)
            found.append(np.array([places[owner], start[owner] + place]))
            places, days = places[until <= last], until[until <= last]
        position, rows = np.concatenate(found, axis=1)
        order = np.argsort(position, kind="stable")
        return position[order], rows[order]

    def _in_chunks(
        self, calculate: Callable[..., _Columns], bonds: Ints, days: Days, *inputs: Floats | float
    ) -> _Columns:
        """`calculate(table rows, day numbers, *inputs)` over all the elements."""
        size = len(bonds)
        numbers = days.astype("datetime64[D]", copy=False).view(np.int64)
        if numbers.shape != (size,) or numbers.min() == _NO_DAY:
            raise ValueError("each row needs one day, and none may be NaT")
        columns = [np.broadcast_to(np.asarray(values, np.float64), size) for values in inputs]
        results: _Columns = ()
        with np.errstate(all="ignore"):
            for start in range(0, size, _CHUNK):
                chunk = slice(start, start + _CHUNK)
                editions = self._catalogue.resolved_editions(bonds[chunk], numbers[chunk])
                if editions is None:
                    # Resolving is quickest in bulk, so do it for the chunks to come as well.
                    ahead = slice(start, start + _RESOLVE_AHEAD)
                    editions = self._catalogue.editions(bonds[ahead], numbers[ahead])[0][:_CHUNK]
                rows = self._catalogue.rows(editions, numbers[chunk])
                part = calculate(rows, numbers[chunk], *(column[chunk] for column in columns))
                if size <= _CHUNK:
                    return part
                results = results or tuple(np.empty(size, column.dtype) for column in part)
                for result, column in zip(results, part, strict=True):
                    result[chunk] = column
        return results

    def _accrual(self, rows: Ints, days: Ints) -> Accrual:
        table = self._catalogue.table
        counted = elapsed(table, rows, days, self._catalogue.calendars)
        accrued = table.brought_forward[rows] + table.daily[rows] * counted
        ex_day, detached = table.ex_day[rows], np.zeros(len(rows))
        (ex,) = (days >= ex_day).nonzero()
        accrued[ex] -= table.whole[rows[ex]]
        detached[ex] = table.next_coupon[rows[ex]]
        life = np.maximum((table.life_day[rows] - days) / 365.25, 0.0)
        life[life == np.inf] = ENDLESS_LIFE
        return Accrual(
            accrued=accrued,
            detached=detached,
            ex_date=_as_days(ex_day),
            factor=table.face[rows],
            coupon=table.rate[rows],
            life=life,
            dirty_quote=table.dirty_quote[rows],
            linked=table.linked[rows],
        )

    def _remaining(self, rows: Ints, days: Ints, tax: Floats) -> Remaining:
        return Remaining(self._catalogue.table, rows, days, 1 - tax, self._catalogue.calendars)

    def _risk(self, rows: Ints, days: Ints, dirty: Floats, tax: Floats) -> Risk:
        rate, duration, square = self._remaining(rows, days, tax).solve(dirty)
        per_year = self._catalogue.table.compounding[rows]
        per_period = rate / per_year
        discount, annual_discount = np.exp(-per_period), np.exp(-rate)
        risk = Risk(
            yield_=100 * per_year * np.expm1(per_period),
            annual_yield=100 * np.expm1(rate),
            duration=duration,
            modified_duration=duration * discount,
            convexity=(square + duration / per_year) * discount * discount,
            annual_modified_duration=duration * annual_discount,
            annual_convexity=(square + duration) * annual_discount * annual_discount,
        )
        for figure in risk:
            figure[np.isinf(figure)] = np.nan
        return risk

    def _dirty_price(self, rows: Ints, days: Ints, yield_: Floats, tax: Floats) -> tuple[Floats]:
        per_year = self._catalogue.table.compounding[rows]
        return (self._remaining(rows, days, tax).price(per_year * np.log1p(yield_ / (100 * per_year))),)


def _as_days(numbers: Ints) -> Days:
    return np.where(numbers == NEVER, _NO_DAY, numbers).view("datetime64[D]")
