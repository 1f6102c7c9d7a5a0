"""A rebalancing's records, to and from the tables that valuation and the store take."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from math import fsum
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from bondloom.rules.records import Basket, Decision, Holding, Notice, Outcome, State
from bondloom.valuation.holdings import HOLDINGS, SEPARATOR, Baskets


def chained(basket: Basket[State], previous: Basket[State] | None) -> Basket[State]:
    """The basket in its stored order, each holding marked with the date since which it has been held."""
    since = {(held.book, held.id): held.joined for held in previous.holdings} if previous else {}
    holdings = [Holding(*held[:-1], since.get((held.book, held.id), basket.date)) for held in basket.holdings]  # type: ignore[arg-type]
    return replace(basket, holdings=sorted(holdings, key=lambda held: (held.book, held.id)))


def _table(basket: Basket[Any]) -> pa.Table:
    if not basket.holdings:
        return HOLDINGS.empty_table()
    columns: dict[str, Any] = dict(zip(Holding._fields, zip(*basket.holdings, strict=True), strict=True))
    columns["date"] = pa.repeat(basket.date, len(basket.holdings))
    columns["sub_indices"] = [SEPARATOR.join(paths) for paths in columns["sub_indices"]]
    return pa.table({name: columns[name] for name in HOLDINGS.names}, schema=HOLDINGS)


def as_baskets(baskets: Sequence[Basket[Any]], states: Mapping[date, str] | None = None) -> Baskets:
    holdings = pa.concat_tables([HOLDINGS.empty_table(), *(_table(basket) for basket in baskets)])
    return Baskets(holdings, {basket.date: basket.cash for basket in baskets}, states or {})


def holdings_on(baskets: Baskets, day: date) -> list[Holding]:
    rows = baskets.holdings.filter(pc.field("date") == day)
    columns = {name: rows[name].to_pylist() for name in Holding._fields}
    columns["sub_indices"] = [tuple(paths.split(SEPARATOR)) for paths in columns["sub_indices"]]
    return [Holding(*row) for row in zip(*columns.values(), strict=True)]


def dated(kind: type[Decision] | type[Notice], by_date: Mapping[date, Sequence[tuple[Any, ...]]]) -> pa.Table:
    """Records as a table, sorted within each date."""
    types = {name: pa.bool_() if name == "included" else pa.string() for name in kind._fields}
    schema = pa.schema({"date": pa.date32(), **types})
    pieces = [
        pa.table([pa.repeat(day, len(records)), *zip(*sorted(records), strict=True)], schema=schema)
        for day, records in by_date.items()
        if records
    ]
    return pa.concat_tables([schema.empty_table(), *pieces])


def with_country_weights(
    outcomes: Sequence[Outcome[Any]], columns: Mapping[str, pa.DataType], constituents: pa.Table
) -> pa.Table:
    """The `countries` table: the family's rows, with each country's weight at entry prices."""
    weights: dict[tuple[date, str], list[float]] = defaultdict(list)
    days = constituents["date"].to_numpy().tolist()
    for day, country, weight in zip(
        days, constituents["country"].to_pylist(), constituents["weight"].to_pylist(), strict=True
    ):
        weights[day, country].append(weight)
    rows = [
        {
            **row,
            "date": outcome.basket.date,
            "weight": fsum(weights[outcome.basket.date, str(row["country"])]),
        }
        for outcome in outcomes
        for row in sorted(outcome.countries, key=lambda row: str(row["country"]))
    ]
    schema = pa.schema({"date": pa.date32(), "country": pa.string(), "weight": pa.float64(), **columns})
    return pa.Table.from_pylist(rows, schema)
