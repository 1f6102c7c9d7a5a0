"""One basket and the days on which it is valued."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bondloom.arrays import Bools, Days, Floats, Ints, as_days, column_days
from bondloom.facts.market import Market
from bondloom.market.dates import is_month_end, month_end
from bondloom.valuation.columns import Coded, coded
from bondloom.valuation.holdings import INDEX_BOOK, Baskets, Span
from bondloom.valuation.settings import ValuationRules


@dataclass(frozen=True)
class Month:
    """Arrays over a month are days x holdings. Their first row is the rebalancing, at entry prices."""

    rebalancing: date
    is_base: bool
    rules: ValuationRules
    """Those in force at the rebalancing."""
    days: Days
    shown: slice
    """The days that are published from this basket."""
    basket: pa.Table
    """Every holding of every book, whatever part of them is valued."""
    offset: int
    """Where `basket` begins in the span's holdings."""
    rows: Ints
    """The part of `basket` that is valued."""
    carried: float

    def only(self, column: str, values: list[str]) -> "Month":
        wanted = pc.is_in(self.holdings[column], pa.array(values, pa.string()))
        return replace(self, rows=self.rows[wanted.to_numpy()])

    def index_book(self) -> "Month":
        return self.only("book", [INDEX_BOOK])

    def is_held(self, bond: str) -> bool:
        return bool(pc.index(self.basket["id"], bond).as_py() >= 0)

    @cached_property
    def holdings(self) -> pa.Table:
        return self.basket if len(self.rows) == self.basket.num_rows else self.basket.take(self.rows)

    @cached_property
    def bonds(self) -> Coded:
        return coded(self.holdings["id"])

    @cached_property
    def countries(self) -> Coded:
        return coded(self.holdings["country"])

    @cached_property
    def currencies(self) -> Coded:
        return coded(self.holdings["currency"])

    @cached_property
    def notional(self) -> Floats:
        notional: Floats = self.holdings["notional"].to_numpy()
        return notional

    @cached_property
    def joined(self) -> Days:
        return column_days(self.holdings["joined"])

    @cached_property
    def is_new(self) -> Bools:
        new: Bools = self.joined == self.days[0]
        return new

    @property
    def length(self) -> int:
        """Calendar days until the next rebalancing."""
        return month_end(self.rebalancing + timedelta(1)).day

    @property
    def elapsed(self) -> Ints:
        """Calendar days since the rebalancing."""
        elapsed: Ints = (self.days - self.days[0]).astype(np.int64)
        return elapsed


def is_business_day(market: Market, rules: ValuationRules, day: date) -> bool:
    """On the calculation calendar as known that day: a holiday declared afterwards removes no level."""
    return market.calendars.get(rules.calculation_calendar, day).is_business_day(day)


def calculation_days(market: Market, rules: ValuationRules, after: date) -> Iterator[date]:
    """Business days and last calendar days of the month, without end."""
    day = after
    while True:
        day += timedelta(1)
        if is_business_day(market, rules, day) or is_month_end(day):
            yield day


def months_of(span: Span, baskets: Baskets) -> Iterator[Month]:
    """In order. A rebalancing on the span's last day gives a month of that day alone."""
    dates = column_days(baskets.holdings["date"])
    for start in sorted(baskets.cash):
        rules, end = span.rules_on(start), min(month_end(start + timedelta(1)), span.last)
        days = [start]
        for day in calculation_days(span.market, rules, start):
            if day > end:
                break
            days.append(day)
        is_base = start == span.base_date
        # A month end's rows come from the outgoing basket, and the base date has none.
        hidden = max(sum(day < span.first for day in days), 0 if is_base else 1)
        low, high = np.searchsorted(dates, as_days([start, start + timedelta(1)])).tolist()
        yield Month(
            rebalancing=start,
            is_base=is_base,
            rules=rules,
            days=as_days(days),
            shown=slice(hidden, None),
            basket=baskets.holdings.slice(low, high - low),
            offset=low,
            rows=np.arange(high - low),
            carried=baskets.cash[start],
        )
