"""The daily values of some countries' holdings: the step of valuation that runs in parallel.

The table has numbers only. It holds a days x holdings block for each month, from the rebalancing day on, and
`holding` is the row of the baskets' table. Amounts are in the index currency, and NaN stands for none.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from bondloom.arrays import Floats
from bondloom.bonds.book import Book
from bondloom.errors import CalculationError
from bondloom.valuation.columns import stacked
from bondloom.valuation.currency import holding_rates
from bondloom.valuation.holdings import Baskets, Span
from bondloom.valuation.marks import Marker
from bondloom.valuation.months import Month, months_of
from bondloom.valuation.positions import Positions, positions_of
from bondloom.valuation.tax import net_of_tax

Values: TypeAlias = Mapping[str, NDArray[Any]]
"""The columns of one month, each days x holdings."""

AMOUNTS = ("market_value", "cash", "clean_value")
NET_AMOUNTS = tuple(f"net_{name}" for name in AMOUNTS)
_RISK = (
    "yield",
    "annual_yield",
    "duration",
    "modified_duration",
    "convexity",
    "annual_modified_duration",
    "annual_convexity",
)
_NUMBERS = ("price", "accrued", "coupon_adjustment", "factor", "index_ratio", "coupon", "life", "face")


def value_countries(span: Span, baskets: Baskets, countries: Sequence[str]) -> pa.Table:
    months = list(months_of(span, baskets))
    taxed = any(month.rules.net_of_tax for month in months)
    schema = pa.schema(
        {"holding": pa.int32(), "price_date": pa.int32(), "entitled": pa.bool_(), "flat": pa.bool_()}
        | dict.fromkeys((*_NUMBERS, *_RISK, *AMOUNTS, *(NET_AMOUNTS if taxed else ())), pa.float64())
    )
    marker, blocks = Marker(span.market), []
    for whole in months:
        month = whole.only("country", list(countries))
        if len(month.rows):
            values = _values(marker, month, taxed)
            blocks.append(pa.table([pa.array(values[name].ravel()) for name in schema.names], schema=schema))
    return stacked(blocks, schema)


def _values(marker: Marker, month: Month, taxed: bool) -> Values:
    market = marker.market
    held, rates = positions_of(marker, month), holding_rates(market, month)
    values = {
        "holding": np.broadcast_to((month.offset + month.rows).astype(np.int32), held.price.shape),
        "price_date": held.price_date.view(np.int64).astype(np.int32),
        "entitled": held.entitled,
        "flat": held.flat,
        "price": held.price,
        "accrued": held.accrued,
        "coupon_adjustment": held.detached,
        "factor": held.factor,
        "index_ratio": held.ratio,
        "coupon": held.coupon,
        "life": held.life,
        "face": held.face * rates,
    }
    values.update(zip(_RISK, _risk(market.book, month, held), strict=True))
    values.update(zip(AMOUNTS, _amounts(month, held, rates), strict=True))
    if taxed:
        net = net_of_tax(market.book, month, held) if month.rules.net_of_tax else held
        values.update(zip(NET_AMOUNTS, _amounts(month, net, rates), strict=True))
    return values


def _amounts(month: Month, held: Positions, rates: Floats) -> tuple[Floats, Floats, Floats]:
    """Cash is that in hand: all since the rebalancing, or the day's own if it is reinvested daily."""
    cash = held.received if month.rules.cash == "daily" else np.cumsum(held.received, axis=0)
    return held.market_value * rates, cash * rates, held.clean_value * rates


def _risk(book: Book, month: Month, held: Positions) -> Iterator[Floats]:
    """On the published days alone, and once for a bond that several books hold."""
    wanted = np.zeros(held.price.shape, bool)
    wanted[month.shown] = (held.factor[month.shown] > 0) & ~held.flat[month.shown]
    shape, codes = (len(month.days), len(month.bonds.names)), month.bonds.codes
    dirty = np.where(wanted, held.price + held.accrued, np.nan)
    shared = shape[1] < len(codes)
    if shared:
        day, holding = np.nonzero(wanted)
        by_holding, dirty = dirty, np.full(shape, np.nan)
        dirty[day, codes[holding]] = by_holding[day, holding]
    solved = ~np.isnan(dirty)
    rows = np.broadcast_to(book.rows(month.bonds.names), shape)[solved]
    risk = book.risk(rows, np.broadcast_to(month.days[:, None], shape)[solved], dirty[solved])
    for name in _RISK:
        grid = np.full(shape, np.nan)
        grid[solved] = getattr(risk, "yield_" if name == "yield" else name)
        yield np.where(wanted, grid.take(codes, axis=1), np.nan) if shared else grid


class MonthlyValues:
    """The tables of all the batches of countries, read back a month at a time."""

    def __init__(self, tables: Sequence[pa.Table]) -> None:
        self._tables = [(table, table["holding"].to_numpy()) for table in tables if table.num_rows]

    def of(self, month: Month) -> Values:
        """With the holdings in the basket's order, whatever the batches were."""
        days, count = len(month.days), len(month.rows)
        if not count:
            return {}
        blocks, places = [], []
        for table, holding in self._tables:
            # Months come in order and share no holding, so a binary search finds their bounds.
            low, high = np.searchsorted(holding, np.array([month.offset, month.offset + count], np.int32))
            if high > low:
                blocks.append(table.slice(low, high - low))
                places.append(holding[low : low + (high - low) // days] - month.offset)
        place = np.concatenate([np.empty(0, np.int32), *places])
        order = np.argsort(place)
        if not np.array_equal(place[order], month.rows):
            raise CalculationError(f"the countries valued do not make up the basket of {month.rebalancing}")
        return {
            name: np.hstack([block[name].to_numpy().reshape(days, -1) for block in blocks]).take(
                order, axis=1
            )
            for name in blocks[0].column_names[1:]
        }
