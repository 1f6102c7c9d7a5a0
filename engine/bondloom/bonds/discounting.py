"""Present values of remaining cash flows, and the rate at which they equal a price.

Rates here compound continuously and are fractions a year. Every element is calculated from its own numbers
alone, in a fixed order, so no result depends on what shares its array.
"""

from typing import NamedTuple, Protocol, Self

import numpy as np

from bondloom.arrays import Floats, Ints

_TOLERANCE = 1e-10
"""Relative error in price. The rate takes one more step from there, which leaves only rounding."""

_MOST_STEPS = 100

_SERIES_BELOW = 0.01
"""Where rate x time is smaller, the closed forms lose more than 1e-11 to cancellation; the series do not."""


class Moments(NamedTuple):
    """Present value, and the means of time and of time squared weighted by it."""

    value: Floats
    mean: Floats
    square: Floats


class Flows(Protocol):
    def moments(self, rate: Floats) -> Moments: ...

    def only(self, kept: Ints) -> Self: ...


class LevelFlows(NamedTuple):
    """`first` after `wait` years, then `payments` coupons `spacing` years apart, the last with `principal`."""

    wait: Floats
    first: Floats
    spacing: Floats
    payments: Floats
    coupon: Floats
    principal: Floats

    def only(self, kept: Ints) -> "LevelFlows":
        return LevelFlows._make(column[kept] for column in self)

    def moments(self, rate: Floats) -> Moments:
        per_period = rate * self.spacing
        annuity, middle, variance = _annuity(per_period, self.payments)
        coupons = self.coupon * annuity
        principal = self.principal * np.exp(-per_period * self.payments)
        value = self.first + coupons + principal
        principal *= self.payments
        scale = self.spacing / value
        mean = (coupons * middle + principal) * scale
        square = (coupons * (variance + middle * middle) + principal * self.payments) * scale * self.spacing
        return Moments(
            value * np.exp(-rate * self.wait), self.wait + mean, square + self.wait * (self.wait + 2 * mean)
        )


def _annuity(x: Floats, n: Floats) -> tuple[Floats, Floats, Floats]:
    """The sum of exp(-jx) for j from 1 to n, and the mean and variance of j under those weights."""
    nx = n * x
    one, lost = 1 / np.expm1(x), np.expm1(-nx)
    last = n / lost + n
    total, mean, variance = -lost * one, 1 + one + last, one * (1 + one) - last * (last - n)
    near_zero = np.flatnonzero(np.abs(nx) < _SERIES_BELOW)
    if near_zero.size:
        x, n = x[near_zero], n[near_zero]
        xx, nn = x * x, n * n
        second, fourth, sixth = (nn - 1) / 12, (nn * nn - 1) * xx / 120, (nn * nn * nn - 1) * xx * xx / 252
        total[near_zero] = n * np.exp(xx * (second / 2 - fourth / 24) - x * (n + 1) / 2)
        mean[near_zero] = (n + 1) / 2 - x * (second - fourth / 6)
        variance[near_zero] = second - fourth / 2 + sixth / 24
    return total, mean, variance


class ListedFlows(NamedTuple):
    """A column for each element, its flows in date order and padded below with zero amounts."""

    times: Floats
    amounts: Floats

    def only(self, kept: Ints) -> "ListedFlows":
        return ListedFlows(self.times.take(kept, axis=1), self.amounts.take(kept, axis=1))

    def moments(self, rate: Floats) -> Moments:
        terms = self.times * -rate
        np.exp(terms, out=terms)
        terms *= self.amounts
        value = _sum_down(terms)
        terms *= self.times
        mean = _sum_down(terms) / value
        terms *= self.times
        return Moments(value, mean, _sum_down(terms) / value)


def _sum_down(terms: Floats) -> Floats:
    """Top to bottom. NumPy reduces a matrix row by row, but would add up a lone column in pairs."""
    total: Floats = np.add.reduce(terms) if terms.shape[1] > 1 else np.add.accumulate(terms)[-1]
    return total


def solve(flows: Flows, price: Floats, guess: Floats, floor: Floats) -> Floats:
    """Three rows: the rate that gives each price, and `mean` and `square` at it. NaN where there is none.

    The logarithm of value is convex and falling in the rate, so Newton's method on it converges from any
    start. Halley's correction is added where it is small. `floor` is a rate known not to be too high; it
    keeps a long first step from overflowing.
    """
    solved = np.full((3, len(price)), np.nan)
    places = np.arange(len(price))
    rate = np.maximum(guess, floor)
    for steps_left in reversed(range(_MOST_STEPS)):
        value, mean, square = flows.moments(rate)
        gap = np.log(value / price)
        bend = gap * (square / (mean * mean) - 1) / 2
        stepped = rate + gap / (mean * (1 - np.where(np.abs(bend) < 0.5, bend, 0.0)))
        moving = np.abs(gap) > _TOLERANCE
        # A finished element keeps its rate, and so its figures, until enough have finished to drop them.
        rate = np.where(moving, np.maximum(stepped, floor), rate)
        if 2 * np.count_nonzero(moving) <= len(moving) or not steps_left:
            for row, figure in zip(solved, (stepped, mean, square), strict=True):
                row[places] = np.where(moving, np.nan, figure)
            kept = np.flatnonzero(moving)
            if not kept.size:
                break
            flows, places = flows.only(kept), places[kept]
            price, floor, rate = price[kept], floor[kept], rate[kept]
    return solved
