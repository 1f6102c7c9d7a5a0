"""What a bond is worth on a day, whoever holds it: its last clean price with that day's accrued interest."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bondloom.arrays import Bools, Days, Floats, as_days
from bondloom.facts.market import Market
from bondloom.valuation.standing import Standing, Standings

PAR = 100.0


class Marks(NamedTuple):
    """Arrays of one shape. Prices are clean, per 100 of current face, and real for linkers.

    A bond with no price yet has NaN for `bid` and `ask` and NaT for `price_date`. `accrued` and `detached`
    are 0 while `flat`. `factor` follows the schedule alone. `ratio` is NaN for a linker that has none.
    """

    bid: Floats
    ask: Floats
    price_date: Days
    accrued: Floats
    detached: Floats
    ex_date: Days
    factor: Floats
    ratio: Floats
    flat: Bools
    linked: Bools
    coupon: Floats
    life: Floats

    def pick(self, *index: Any) -> "Marks":
        return Marks._make(array[index] for array in self)


def _nothing_held(bond: str) -> bool:
    return False


class Marker:
    """Marks bonds to one market."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self.standings = Standings(market)

    def grid(self, ids: Sequence[str], days: Days, is_held: Callable[[str], bool] = _nothing_held) -> Marks:
        """Days x bonds, for ascending `days`. `is_held` tells whether a tranche's parent is in the basket."""
        standings = self.standings.among(ids)
        marks = self._own_marks(ids, days, standings)
        for at, standing in standings.items():
            if standing.funge and standing.parent and standing.funge.counts_from <= days[-1].item():
                funged = days >= np.datetime64(standing.funge.counts_from)
                self._follow_parent(marks, at, standing.parent, days, funged, is_held(standing.parent))
        if self.market.as_of is not None:
            self._assume_new_issues(marks, ids, days)
        return marks

    def cells(self, ids: Sequence[str], days: Days, is_held: Callable[[str], bool]) -> Marks:
        """Each bond on its own day."""
        distinct, row = np.unique(days, return_inverse=True)
        return self.grid(ids, distinct, is_held).pick(row, np.arange(len(ids)))

    def _own_marks(self, ids: Sequence[str], days: Days, standings: Mapping[int, Standing]) -> Marks:
        book, shape = self.market.book, (len(days), len(ids))
        rows = book.rows(ids)
        accrual = book.accrual(np.tile(rows, len(days)), np.repeat(days, len(ids)))
        prices = self.market.prices(ids, days)
        bid, ask = prices["bid"].T.copy(), prices["ask"].T.copy()
        np.copyto(ask, bid, where=np.isnan(ask))
        marks = Marks(
            bid=bid,
            ask=ask,
            price_date=prices.date.T.copy(),
            accrued=accrual.accrued.reshape(shape),
            detached=accrual.detached.reshape(shape),
            ex_date=accrual.ex_date.reshape(shape),
            factor=accrual.factor.reshape(shape),
            ratio=self._ratios(ids, days, accrual.linked.reshape(shape)),
            flat=np.zeros(shape, bool),
            linked=accrual.linked.reshape(shape),
            coupon=accrual.coupon.reshape(shape),
            life=accrual.life.reshape(shape),
        )
        for at, standing in standings.items():
            if standing.flat:
                marks.flat[:, at] = standing.is_flat(days)
        marks.accrued[marks.flat] = marks.detached[marks.flat] = 0.0

        # A dirty quote holds the accrued interest of its own date, under the terms known on that date.
        included = np.where(accrual.dirty_quote.reshape(shape), marks.accrued, 0.0)
        day, bond = np.nonzero(marks.price_date < days[:, None])
        if len(day):
            then = book.accrual(rows[bond], marks.price_date[day, bond])
            included[day, bond] = np.where(then.dirty_quote, then.accrued, 0.0)
            for at, standing in standings.items():
                if standing.flat:
                    included[standing.is_flat(marks.price_date[:, at]), at] = 0.0
        bid -= included
        ask -= included
        return marks

    def _ratios(self, ids: Sequence[str], days: Days, linked: Bools) -> Floats:
        ratio = np.ones(linked.shape)
        linkers = np.flatnonzero(linked.any(axis=0))
        if len(linkers):
            found = self.market.index_ratios([ids[at] for at in linkers.tolist()], days)["ratio"].T
            ratio[:, linkers] = np.where(linked[:, linkers], found, 1.0)
        return ratio

    def _follow_parent(
        self, marks: Marks, at: int, parent: str, days: Days, funged: Bools, parent_held: bool
    ) -> None:
        """Beside its parent, a funged tranche takes the parent's price; alone, only if that is the newer."""
        theirs = self._own_marks([parent], days, self.standings.among([parent])).pick(slice(None), 0)
        ours = marks.pick(slice(None), at)
        taken = funged & ~np.isnat(theirs.price_date)
        if not parent_held:
            taken &= ~(ours.price_date >= theirs.price_date)
        ours.bid[taken], ours.ask[taken] = theirs.bid[taken], theirs.ask[taken]
        ours.price_date[taken] = theirs.price_date[taken]
        np.copyto(ours.ratio, theirs.ratio, where=taken & ours.linked & theirs.linked & (theirs.ratio > 0))

    def _assume_new_issues(self, marks: Marks, ids: Sequence[str], days: Days) -> None:
        """Beyond a preview's date, a bond issued in its month or later and not yet priced is at par."""
        as_of = np.datetime64(self.market.as_of, "D")
        issued = as_days(self.market.securities[bond].terms[-1].issue_date for bond in ids)
        assumed = (days > as_of)[:, None] & (issued >= as_of.astype("datetime64[M]"))
        marks.ratio[assumed & np.isnan(marks.ratio)] = 1.0
        assumed &= np.isnat(marks.price_date)
        marks.bid[assumed] = marks.ask[assumed] = PAR
        marks.price_date[assumed] = as_of + 1
