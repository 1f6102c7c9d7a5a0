"""Baskets to and from the table that valuation and the store take."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from bondloom.rules.records import Basket, Holding, State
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
