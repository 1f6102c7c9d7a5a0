"""A bond's terms, schedule and events as loaded, before any convention is applied."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple


@dataclass(frozen=True, slots=True)
class Bond:
    """One row of the bonds table. The coupon is in percent a year; None means that the market default holds."""

    id: str
    issuer: str
    country: str
    currency: str
    issuer_type: str
    coupon: float
    frequency: str
    day_count: str
    issue_date: date
    maturity: date | None
    accrual_start: date | None = None
    first_coupon: date | None = None
    quote: str | None = None
    ex_days: int | None = None
    ex_basis: str | None = None
    calendar: str | None = None
    features: frozenset[str] = frozenset()
    clearing: frozenset[str] = frozenset()
    label: str | None = None
    sector: str | None = None
    seniority: str | None = None
    first_call: date | None = None
    reset_date: date | None = None
    parent: str | None = None
    known: date = date.min


class ScheduleEntry(NamedTuple):
    """A coupon change, scheduled redemption or capitalisation, in effect from `day` and public from `known`."""

    day: date
    kind: str
    value: float
    known: date = date.min


class Event(NamedTuple):
    """Something that befalls a bond, an issuer or a country on `day`, and is public from `known`."""

    day: date
    kind: str
    value: float | date | None
    known: date

    @property
    def counts_from(self) -> date:
        """The first day whose calculation may act on it."""
        return max(self.day, self.known)
