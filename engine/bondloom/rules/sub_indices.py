"""The paths that name sub-indices, such as `region=Asia/maturity=1-3`."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import lru_cache
from itertools import product
from typing import Annotated

from pydantic import AfterValidator, StringConstraints

from bondloom.market.dates import add_months

OVERALL = "overall"
KEYS = ("label", "region", "country", "currency", "sector", "rating", "type", "maturity")
"""In the order that they take in a path."""


def _years(bucket: str) -> tuple[int, int | None]:
    low, _, high = bucket.removesuffix("+").partition("-")
    return int(low), int(high) if high else None


def _ascending(bucket: str) -> str:
    low, high = _years(bucket)
    if high is not None and high <= low:
        raise ValueError(f"the bucket {bucket!r} ends before it begins")
    return bucket


Bucket = Annotated[str, StringConstraints(pattern=r"^\d{1,3}(-\d{1,3}|\+)$"), AfterValidator(_ascending)]
"""Years to maturity, as `1-3` or `15+`."""
PathValue = Annotated[str, StringConstraints(pattern=r"^[^/=|]+$")]


def path(values: Mapping[str, str]) -> str:
    return "/".join(f"{key}={values[key]}" for key in KEYS if key in values) or OVERALL


def crossed(fixed: Mapping[str, str], **optional: Sequence[str]) -> tuple[str, ...]:
    """Every path that has the `fixed` keys and, for each optional key, one of its values or none."""
    choices = [[{}, *({key: value} for value in values)] for key, values in optional.items()]
    return tuple(
        path({**fixed, **{key: value for part in parts for key, value in part.items()}})
        for parts in product(*choices)
    )


@lru_cache(maxsize=1024)
def _limits(buckets: tuple[str, ...], start: date) -> list[tuple[str, date, date | None]]:
    years = [(bucket, *_years(bucket)) for bucket in buckets]
    return [
        (bucket, add_months(start, 12 * low), None if high is None else add_months(start, 12 * high))
        for bucket, low, high in years
    ]


def maturity_buckets(buckets: tuple[str, ...], start: date, end: date | None) -> tuple[str, ...]:
    """The buckets that hold a life from `start` to `end`. Each includes its lower bound; None is for ever."""
    end = end or date.max
    return tuple(
        name for name, low, high in _limits(buckets, start) if low <= end and (not high or end < high)
    )
