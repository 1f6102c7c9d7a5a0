"""From weights and selected bonds to notionals, and the sub-indices that each one counts in."""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from math import fsum

from bondloom.rules.gemx.records import Selection
from bondloom.rules.gemx.settings import GemxRules
from bondloom.rules.records import Holding, Notice
from bondloom.rules.sub_indices import crossed

COUNTRY_BOOK = "country"
"""Holds the single-country series, which neither weights nor membership of the aggregate affect."""


def notional_scales(targets: Mapping[str, float], values: Mapping[str, float]) -> dict[str, float]:
    """Notional per unit of amount outstanding, such that the index is worth what its bonds are."""
    whole = fsum(values.values())
    return {country: targets[country] * whole / value for country, value in values.items()}


def aggregate(
    rules: GemxRules, selections: Mapping[str, Selection], scales: Mapping[str, float]
) -> Iterator[Holding]:
    for country, scale in scales.items():
        where = region(rules, country)
        for pick in selections[country].picks:
            paths = _aggregate_paths(where, pick.type, pick.buckets)
            yield Holding(pick.id, country, pick.currency, pick.amount * scale, paths)


def single_country(selections: Mapping[str, Selection], countries: Iterable[str]) -> Iterator[Holding]:
    """The same bonds at their amounts outstanding."""
    for country in countries:
        for pick in selections[country].picks:
            paths = _country_paths(country, pick.type, pick.buckets)
            yield Holding(pick.id, country, pick.currency, pick.amount, paths, COUNTRY_BOOK)


def region(rules: GemxRules, country: str) -> str:
    return rules.region_of.get(country, rules.other_region)


def without_region(rules: GemxRules, countries: Iterable[str]) -> list[Notice]:
    detail = f"it is in no configured region, so it counts in region={rules.other_region}"
    return [Notice("no_region", country, detail) for country in countries if country not in rules.region_of]


@lru_cache(maxsize=1024)
def _aggregate_paths(region: str, kind: str, buckets: tuple[str, ...]) -> tuple[str, ...]:
    return crossed({}, region=[region], type=[kind], maturity=buckets)


@lru_cache(maxsize=4096)
def _country_paths(country: str, kind: str, buckets: tuple[str, ...]) -> tuple[str, ...]:
    return crossed({"country": country}, type=[kind], maturity=buckets)
