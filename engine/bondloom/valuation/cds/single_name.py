"""The ISDA standard conversion of a quoted spread into an upfront, over arrays of quotes.

Times are ACT/365 years from the trade date. A date stands for the end of that day, so protection starts at
time 0 although the buyer steps in a day later.
"""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from bondloom.arrays import Days, Floats, Ints, as_days
from bondloom.market.dates import add_months

_COUPON_MONTHS = 3
_SETTLEMENT_DAYS = 3
_YEAR, _PREMIUM_YEAR = 365.0, 360.0
_ACCRUAL_BIAS = 0.5 / _YEAR
"""The standard model lets premium accrue for half a day more than the time to default."""
_SERIES_BELOW = 1e-3
"""Nearer to 0 than this, a closed form loses more digits than its Taylor series."""
_TOLERANCE = 1e-13
_MOST_STEPS = 100
_BLOCK_CELLS = 12_000
"""Trades x periods solved together. Larger arrays spill out of the processor's cache."""


class Conversion(NamedTuple):
    """Per unit of notional, at cash settlement, without accrued premium. NaN if no hazard rate fits a quote."""

    upfront: Floats
    """What the buyer of protection pays."""
    annuity: Floats
    """The value of a premium of 1 a year: the risky annuity."""


@dataclass(frozen=True)
class _Timetable:
    """Trades x coupon periods. A period that is over has no length and no coupon."""

    start: Floats
    length: Floats
    accrued_at_start: Floats
    """The time for which premium has accrued by `start`."""
    payment: Floats
    coupon: Floats
    accrued: Floats
    """By trade: the premium, per unit of spread, that the seller hands back at settlement."""
    settlement: Floats
    maturity: Floats

    def of(self, trades: Ints) -> "_Timetable":
        return _Timetable(**{name: times[trades] for name, times in vars(self).items()})


def _coupon_dates(first_trade: date, maturity: date) -> Days:
    """Quarterly back from maturity to before the first trade, each moved off a weekend to the Monday."""
    quarters = (maturity - first_trade).days // 90 + 2
    dates = as_days(add_months(maturity, -_COUPON_MONTHS * n) for n in range(quarters, -1, -1))
    return np.busday_offset(dates, 0, roll="forward")


def _timetable(days: Days, maturity: date) -> _Timetable:
    def after_trade(dates: Days) -> Floats:
        return (dates - days[:, None]).astype(np.float64)

    coupon_dates = _coupon_dates(days.min().item(), maturity)
    # A period's last day of risk is the eve of the next; the last period takes in the maturity date itself.
    edges = after_trade(np.append(coupon_dates[:-1] - 1, as_days([maturity])))
    opens, closes = edges[:, :-1], edges[:, 1:]
    live = closes > 0
    start = np.maximum(opens, 0.0)
    settlement = np.busday_offset(days, _SETTLEMENT_DAYS, roll="backward")
    return _Timetable(
        start=start / _YEAR,
        length=np.where(live, closes - start, 0.0) / _YEAR,
        accrued_at_start=(start - opens) / _YEAR + _ACCRUAL_BIAS,
        payment=after_trade(coupon_dates[1:]) / _YEAR,
        coupon=np.where(live, closes - opens, 0.0) / _PREMIUM_YEAR,
        accrued=-opens[np.arange(len(days)), live.argmax(axis=1)] / _PREMIUM_YEAR,
        settlement=(settlement - days).astype(np.float64) / _YEAR,
        maturity=closes[:, -1] / _YEAR,
    )


def _means(x: Floats) -> tuple[Floats, Floats]:
    """The means of exp(-x u) and of u exp(-x u) over u from 0 to 1."""
    lost = -np.expm1(-x)
    flat = lost / x
    sloped = (flat - 1 + lost) / x
    small = np.abs(x) < _SERIES_BELOW
    near = x[small]
    flat[small] = 1 - near * (1 / 2 - near * (1 / 6 - near / 24))
    sloped[small] = 1 / 2 - near * (1 / 3 - near * (1 / 8 - near / 30))
    return flat, sloped


def _legs(times: _Timetable, hazard: Floats, rate: Floats) -> tuple[Floats, Floats]:
    """At settlement: the risky annuity, and the protection leg per unit of hazard rate and of loss."""
    h, r = hazard[:, None], rate[:, None]
    coupons = times.coupon * np.exp(-h * (times.start + times.length) - r * times.payment)
    flat, sloped = _means((h + r) * times.length)
    default_density = h * np.exp(-(h + r) * times.start) * times.length
    on_default = default_density * (times.accrued_at_start * flat + times.length * sloped)
    # A running sum adds in one order, so periods that are over, which add 0, cannot change the last bit.
    premium = np.cumsum(coupons + on_default * (_YEAR / _PREMIUM_YEAR), axis=1)[:, -1]
    protection = times.maturity * _means((hazard + rate) * times.maturity)[0]
    to_settlement = np.exp(rate * times.settlement)
    return premium * to_settlement - times.accrued, protection * to_settlement


def _annuities(times: _Timetable, loss_rate: Floats, rate: Floats) -> Floats:
    """At the hazard rate that makes the legs equal. `loss_rate` is the spread over the loss given default."""
    annuity, unsolved = np.full(len(rate), np.nan), np.arange(len(rate))
    hazard = loss_rate * (_YEAR / _PREMIUM_YEAR)
    # The ratio of the legs barely depends on the hazard rate, so each step gains about three digits.
    for _ in range(_MOST_STEPS):
        premium, protection = _legs(times, hazard, rate)
        better = loss_rate * premium / protection
        done = np.abs(better - hazard) <= _TOLERANCE * hazard
        annuity[unsolved[done]], hazard = premium[done], better
        if done.all():
            break
        if done.any():
            left = np.flatnonzero(~done)
            unsolved, loss_rate, rate, hazard = unsolved[left], loss_rate[left], rate[left], hazard[left]
            times = times.of(left)
    return annuity


def convert(
    days: Days, maturity: date, spread: Floats, recovery: Floats, rate: Floats, coupon: float
) -> Conversion:
    """One result for each trade date in `days`, all of which are before `maturity`.

    Spread, recovery, coupon and the continuously compounded rate are fractions. The flat hazard rate is the
    one at which a contract that pays the quoted spread costs nothing.
    """
    annuity = np.full(len(days), np.nan)
    sound = np.flatnonzero((recovery < 1) & (spread >= 0))
    if not len(sound):
        return Conversion(annuity, annuity)
    distinct, position = np.unique(days, return_inverse=True)
    times = _timetable(distinct, maturity)
    size = _BLOCK_CELLS // times.start.shape[1]
    with np.errstate(all="ignore"):
        for block in np.split(sound, range(size, len(sound), size)):
            loss_rate = spread[block] / (1 - recovery[block])
            annuity[block] = _annuities(times.of(position[block]), loss_rate, rate[block])
    return Conversion((spread - coupon) * annuity, annuity)
