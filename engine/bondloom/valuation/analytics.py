"""Bond analytics for every loaded price, without an index."""

from datetime import date, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bondloom.arrays import column_days
from bondloom.facts.market import Market
from bondloom.market.dates import month_end
from bondloom.valuation.columns import coded, number_column, stacked
from bondloom.valuation.standing import Standings

_RISK = ("yield", "annual_yield", "duration", "modified_duration", "convexity")
ANALYTICS = pa.schema(
    {"date": pa.date32(), "id": pa.string()} | dict.fromkeys(("price", "accrued", *_RISK), pa.float64())
)


def bond_analytics(market: Market, first: date, last: date) -> pa.Table:
    """By date and id, from the bid, for settlement that day. A bond that trades flat has no yield or risk."""
    market.require("bonds", "analytics")
    market.require("prices", "analytics")
    loaded = market.date_range("prices") or (first, last)
    first, last = max(first, loaded[0]), min(last, loaded[1])
    known = pa.array(list(market.securities), pa.string())
    standings, tables = Standings(market), []
    while first <= last:
        end = min(month_end(first), last)
        prices = market.table("prices", first, end)
        prices = prices.filter(pc.is_in(prices["id"], known))
        if prices.num_rows:
            ordered = prices.sort_by([("date", "ascending"), ("id", "ascending")])
            tables.append(_analytics(market, standings, ordered))
        first = end + timedelta(1)
    return stacked(tables, ANALYTICS)


def _analytics(market: Market, standings: Standings, prices: pa.Table) -> pa.Table:
    bonds, days, quoted = coded(prices["id"]), column_days(prices["date"]), prices["bid"].to_numpy()
    rows = market.book.rows(bonds.names)[bonds.codes]
    flat = np.zeros(len(rows), bool)
    for code, standing in standings.among(bonds.names).items():
        if standing.flat:
            own = bonds.codes == code
            flat[own] = standing.is_flat(days[own])
    accrual = market.book.accrual(rows, days)
    accrued = np.where(flat, 0.0, accrual.accrued)
    clean = np.where(accrual.dirty_quote, quoted - accrued, quoted)
    risk = market.book.risk(rows, days, clean + accrued)
    figures = (risk.yield_, risk.annual_yield, risk.duration, risk.modified_duration, risk.convexity)
    numbers = [clean, accrued, *(np.where(flat, np.nan, figure) for figure in figures)]
    return pa.table([prices["date"], prices["id"], *map(number_column, numbers)], schema=ANALYTICS)
