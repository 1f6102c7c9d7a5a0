"""What each holding is worth through a month, in its own currency."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bondloom.arrays import Bools, Days, Floats
from bondloom.errors import CalculationError
from bondloom.valuation.marks import Marker, Marks
from bondloom.valuation.months import Month
from bondloom.valuation.receipts import Receipts, missing_ratio, receipts_of


@dataclass(frozen=True)
class Positions:
    """Days x holdings. Prices are per 100 of current face; `interest` and `principal` are amounts.

    Once a holding has ended, its factor is 0 and its price and ratio stay as they were on that day.
    """

    notional: Floats
    price: Floats
    price_date: Days
    accrued: Floats
    detached: Floats
    """The coupon adjustment, whether or not the index is `entitled` to it."""
    entitled: Bools
    """The ex-dividend indicator: false during the ex period in which the bond joined."""
    factor: Floats
    ratio: Floats
    flat: Bools
    coupon: Floats
    life: Floats
    interest: Floats
    """Received since the calculation day before."""
    principal: Floats
    proceeds: Floats
    """Per holding: the part of its cash that came from its maturity, full redemption or sale."""

    @cached_property
    def face(self) -> Floats:
        """Outstanding, with inflation."""
        return self.factor * self.ratio * self.notional

    @cached_property
    def owed(self) -> Floats:
        """A + XD x CP."""
        return self.accrued + self.detached * self.entitled

    @cached_property
    def market_value(self) -> Floats:
        return (self.price + self.owed) * self.face / 100

    @property
    def clean_value(self) -> Floats:
        """Of the face held at the rebalancing: the price level's term."""
        value: Floats = self.price * self.ratio * (self.factor[0] * self.notional / 100)
        return value

    @cached_property
    def received(self) -> Floats:
        return self.interest + self.principal


def positions_of(marker: Marker, month: Month) -> Positions:
    marks = marker.grid(month.listing, month.days, month.is_held)
    if len(month.bonds.names) < month.count:
        marks = Marks._make(array.take(month.bonds.codes, axis=1) for array in marks)
    _require_marks(month, marks)
    if not month.is_base:
        np.copyto(marks.bid[0], marks.ask[0], where=month.is_new)
    receipts = receipts_of(marker, month, marks)
    _close_ended(month, marks, receipts)
    return Positions(
        notional=month.notional,
        price=marks.bid,
        price_date=marks.price_date,
        accrued=marks.accrued,
        detached=marks.detached,
        entitled=~(marks.ex_date <= month.joined),
        factor=marks.factor,
        ratio=marks.ratio,
        flat=marks.flat,
        coupon=marks.coupon,
        life=marks.life,
        interest=receipts.interest * (month.notional / 100),
        principal=receipts.principal * (month.notional / 100),
        proceeds=receipts.proceeds * (month.notional / 100),
    )


def _close_ended(month: Month, marks: Marks, receipts: Receipts) -> None:
    """From its end a holding has no face. One that ended between the cut-off and the rebalancing never has."""
    ended = np.flatnonzero(receipts.end <= month.days[-1])
    if not len(ended):
        return
    day, which = np.nonzero(month.days[:, None] >= receipts.end[ended])
    at = ended[which]
    opened = receipts.end[at] > month.days[0]
    marks.bid[day, at] = np.where(opened, receipts.end_price[at], marks.bid[0, at])
    marks.price_date[day, at] = np.where(opened, receipts.end[at], marks.price_date[0, at])
    marks.ratio[day, at] = receipts.end_ratio[at]
    marks.factor[day, at] = marks.accrued[day, at] = marks.detached[day, at] = 0.0
    marks.flat[day, at], marks.ex_date[day, at] = False, np.datetime64("NaT")


def _require_marks(month: Month, marks: Marks) -> None:
    if np.isnan(marks.ratio).any():
        day, at = np.argwhere(np.isnan(marks.ratio))[0]
        raise missing_ratio(month.bonds.texts()[at], month.days[day].item())
    for at in np.flatnonzero(np.isnat(marks.price_date[0])):
        raise CalculationError(
            f"the prices table has no price on or before {month.rebalancing} "
            f"for {month.bonds.texts()[at]}, which the index holds from that day"
        )
