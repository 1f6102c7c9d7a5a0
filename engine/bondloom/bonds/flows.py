"""The payments that a buyer on each day is still to receive, and their price or rate."""

from collections.abc import Iterator, Sequence

import numpy as np

from bondloom.arrays import Floats, Ints
from bondloom.bonds.discounting import Flows, LevelFlows, ListedFlows, solve
from bondloom.bonds.periods import Periods
from bondloom.market import daycounts
from bondloom.market.calendars import Calendar

_BLOCK_FLOWS = 32_768
"""Flows listed at a time: three arrays of this many fit a core's second-level cache."""


class Remaining:
    """The flows after each day up to the workout date, per 100 of original face.

    A detached coupon is left out, and `kept` is the share of every other coupon that is left after tax.
    """

    def __init__(
        self, table: Periods, rows: Ints, days: Ints, kept: Floats, calendars: Sequence[Calendar]
    ) -> None:
        self._table, self._rows, self._days, self._kept = table, rows, days, kept
        self._is_ex = days >= table.ex_day[rows]
        self._later = table.to_last[rows]
        self._wait = _wait(table, rows, days, calendars)
        self._now = table.time[rows] - self._wait

        last = rows + self._later
        last_is_detached = self._is_ex & (table.to_coupon[rows] >= self._later)
        self._last_amount = table.principal[last] + table.coupon[last] * kept * ~last_is_detached
        self._last_time = np.where(self._later < 0, np.nan, table.time[last] - table.time[rows] + self._wait)

    def price(self, rate: Floats) -> Floats:
        """Per 100 of current face at a continuous rate; NaN once nothing is left."""
        value = self._last_amount * np.exp(-rate * self._last_time)
        for places, flows in self._groups():
            value[places] = flows.moments(rate[places]).value
        return value / self._table.face[self._rows]

    def solve(self, dirty: Floats) -> Floats:
        """Three rows: the continuous rate, and the mean time and mean squared time of the flows at it."""
        price = np.where(dirty > 0, dirty * self._table.face[self._rows], np.nan)
        # The rate at which the last flow alone is worth the price: the answer if there is no other flow.
        floor = np.log(self._last_amount / price) / self._last_time
        solved = np.array([floor, self._last_time, self._last_time * self._last_time])
        guess = self._guess(dirty)
        for places, flows in self._groups():
            for row, figure in zip(
                solved, solve(flows, price[places], guess[places], floor[places]), strict=True
            ):
                row[places] = figure
        solved[:, np.flatnonzero(~np.isfinite(solved[0]))] = np.nan
        return solved

    def _guess(self, dirty: Floats) -> Floats:
        """The textbook approximation: income and pull to par over the average sum invested."""
        table, rows = self._table, self._rows
        coupon, per_year = table.rate[rows] * self._kept, table.compounding[rows]
        life = np.minimum((table.life_day[rows] - self._days) / 365.25, self._last_time)
        accrued = coupon * (table.length[rows] * ~self._is_ex - self._wait)
        clean = np.maximum(dirty - accrued, dirty / 2)
        simple = (coupon + (100 - clean) / life) / (0.6 * clean + 40)
        guess: Floats = per_year * np.log1p(np.maximum(simple / per_year, -0.5))
        return guess

    def _groups(self) -> Iterator[tuple[Ints, Flows]]:
        """The elements with more than one flow: level ones together, the rest in blocks of like length."""
        table, rows = self._table, self._rows
        several = self._later > 0
        level = table.level[rows] & ~(self._is_ex & (table.to_coupon[rows] > 0))
        places = np.flatnonzero(several & level)
        if places.size:
            yield places, self._level(places)
        places = np.flatnonzero(several & ~level)
        places = places[np.argsort(-self._later[places], kind="stable")]
        while places.size:
            depth = int(self._later[places[0]]) + 1
            width = max(_BLOCK_FLOWS // depth, 1)
            yield places[:width], self._listed(places[:width], depth)
            places = places[width:]

    def _level(self, places: Ints) -> LevelFlows:
        table, rows, kept, later = self._table, self._rows[places], self._kept[places], self._later[places]
        return LevelFlows(
            wait=self._wait[places],
            first=table.principal[rows] + table.coupon[rows] * kept * ~self._is_ex[places],
            spacing=table.length[rows + 1],
            payments=later.astype(np.float64),
            coupon=table.coupon[rows + 1] * kept,
            principal=table.principal[rows + later],
        )

    def _listed(self, places: Ints, depth: int) -> ListedFlows:
        table, rows = self._table, self._rows[places]
        ahead = np.arange(depth)[:, None]
        # Short columns repeat the row after the last payment, which pays nothing.
        cells = np.minimum(ahead + rows, rows + self._later[places] + 1)
        times, amounts = table.time.take(cells), table.coupon.take(cells)
        times -= self._now[places]
        amounts *= self._kept[places]
        detached = self._is_ex[places] * (table.to_coupon[rows] + 1)
        top = detached.max()
        amounts[:top] *= ahead[:top] >= detached
        amounts += table.principal.take(cells)
        return ListedFlows(times, amounts)


def elapsed(table: Periods, rows: Ints, days: Ints, calendars: Sequence[Calendar]) -> Ints:
    """The days counted from the start of each row to its day."""
    return daycounts.read(table.clock[rows], days, calendars) - table.origin[rows]


def _wait(table: Periods, rows: Ints, days: Ints, calendars: Sequence[Calendar]) -> Floats:
    """Years to the end of each row: its length less what has accrued, or for a zero a count of its own."""
    left = table.counted[rows] - elapsed(table, rows, days, calendars)
    zeros = np.flatnonzero(table.recount[rows] >= 0)
    if zeros.size:
        left[zeros] = daycounts.days_between(table.recount[rows[zeros]], days[zeros], table.end[rows[zeros]])
    return left * table.day_length[rows]
