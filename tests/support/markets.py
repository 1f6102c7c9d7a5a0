"""Small synthetic markets in memory, built from plain rows."""

import tomllib
from datetime import date
from pathlib import Path

import pyarrow as pa

from bondloom.bonds.conventions import Conventions
from bondloom.facts.market import Market
from bondloom.facts.source import source_of
from bondloom.inputs.tables import TABLES
from bondloom.market.builtin_calendars import builtin_calendars

ROOT = Path(__file__).parents[2]


def day(text):
    return date.fromisoformat(text) if isinstance(text, str) else text


def bond(id, **terms):
    """A row of `bonds`: a plain 5% semi-annual USD sovereign unless `terms` say otherwise."""
    country = terms.get("country", "MX")
    plain = {
        "issuer": f"Government of {country}",
        "country": country,
        "currency": "USD",
        "issuer_type": "sovereign",
        "coupon": 5.0,
        "frequency": "2",
        "day_count": "30/360",
        "issue_date": "2020-01-15",
        "maturity": "2035-01-15",
    }
    return {"id": id} | plain | terms


def table(name, rows):
    """Rows are dicts, or tuples in column order. Dates may be ISO text, and text columns take any value."""
    schema = TABLES[name].schema
    dicts = [row if isinstance(row, dict) else dict(zip(schema.names, row, strict=False)) for row in rows]
    assert not {key for row in dicts for key in row} - set(schema.names)
    convert = {pa.date32(): day, pa.string(): str, pa.float64(): float, pa.int32(): int}
    columns = {
        field.name: [
            None if row.get(field.name) is None else convert[field.type](row[field.name]) for row in dicts
        ]
        for field in schema
    }
    return pa.table(columns, schema=schema)


def tables(**rows):
    return {
        name: listed if isinstance(listed, pa.Table) else table(name, listed) for name, listed in rows.items()
    }


def market_of(as_of=None, **rows):
    """market_of(bonds=[bond("A")], prices=[("2024-01-31", "A", 99.5)], ...)"""
    conventions = Conventions.model_validate(tomllib.loads((ROOT / "config/markets.toml").read_text()))
    return Market(source_of(tables(**rows)), conventions, builtin_calendars(), as_of=day(as_of))
