"""The sub-indices that a bond counts in.

A bond's traits, such as `label=green|currency=EUR|maturity=10-15|maturity=10+`, are far shorter than the
paths that they give, so they are what passes from selection to weighting.
"""

from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from itertools import product

from bondloom.market.dates import add_months
from bondloom.market.ratings import LOWEST_INVESTMENT_GRADE, grade
from bondloom.rules.market_value.bond_types import Kind
from bondloom.rules.market_value.settings import SubIndices
from bondloom.rules.sub_indices import OVERALL, maturity_buckets, path
from bondloom.valuation.holdings import SEPARATOR


def _traits(key: str, values: Iterable[str]) -> str:
    return "".join(f"{SEPARATOR}{key}={value}" for value in values)


def fixed_traits(kind: Kind, wanted: SubIndices) -> str:
    """Those that follow from the bond's terms."""
    bond, keys = kind.bond, wanted.keys
    values = {
        "label": [bond.label or "unlabelled"],
        "region": [name for name, members in wanted.regions.items() if bond.country in members] or ["Other"],
        "country": [bond.country],
        "currency": [bond.currency],
        "sector": kind.sector.at(wanted.sector_levels),
        "type": ["inflation_linked" if "inflation_linked" in kind.features else "nominal"],
    }
    return "".join(_traits(key, listed) for key, listed in values.items() if key in keys)


@lru_cache(maxsize=256)
def bucket_steps(buckets: tuple[str, ...], start: date) -> tuple[list[date], list[tuple[str, ...]]]:
    """The end dates at which the buckets change, and the buckets before, between and after them."""
    years = {int(bound) for bucket in buckets for bound in bucket.removesuffix("+").split("-")}
    steps = [add_months(start, 12 * year) for year in sorted(years)]
    return steps, [(), *(maturity_buckets(buckets, start, step) for step in steps)]


@lru_cache(maxsize=1024)
def monthly_traits(score: int | None, rating_levels: tuple[str, ...], buckets: tuple[str, ...]) -> str:
    """Those that can change from one rebalancing to the next. An unrated bond is NR at every level."""
    if score is None:
        ratings = ["NR" for _ in rating_levels]
    else:
        band = "IG" if score <= LOWEST_INVESTMENT_GRADE else "HY"
        ratings = [band if level == "band" else grade(score) for level in rating_levels]
    return _traits("rating", ratings) + _traits("maturity", buckets)


@lru_cache(maxsize=1 << 15)
def paths(splits: tuple[str, ...], traits: str) -> tuple[str, ...]:
    """`overall`, and for each split such as `label/currency` every combination of the bond's values."""
    values: dict[str, list[str]] = {}
    for trait in traits.split(SEPARATOR)[1:]:
        key, _, value = trait.partition("=")
        values.setdefault(key, []).append(value)
    found = [OVERALL]
    for split in splits:
        keys = split.split("/")
        for chosen in product(*(values.get(key, ()) for key in keys)):
            found.append(path(dict(zip(keys, chosen, strict=True))))
    return tuple(dict.fromkeys(found))
