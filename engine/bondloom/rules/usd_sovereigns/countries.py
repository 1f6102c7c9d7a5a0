"""The country screens: emerging status, default, rating and sanctions."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

from bondloom.market.dates import add_months, month_end
from bondloom.market.ratings import SCORES, Rating, symbol
from bondloom.rules.rebalancing import Rebalancing
from bondloom.rules.records import Check
from bondloom.rules.usd_sovereigns.settings import SovereignRules

On = Rebalancing[Any]
"""A rebalancing under either index's rules."""


class Government(NamedTuple):
    """`names` are the subjects that its ratings and events may be loaded under, the country's code first."""

    country: str
    names: tuple[str, ...]
    ratings: tuple[Rating, ...]


def is_quarterly(on: On) -> bool:
    return on.is_base or on.date.month in on.rules.quarter_months


def government(on: On, country: str) -> Government:
    """Its foreign-currency ratings are those of the country, or failing that of its sovereign issuer."""
    cutoff, issuers = on.cutoff, set()
    for security in on.market.by_country.get(country, ()):
        bond = security.terms_on(cutoff)
        if bond and bond.issuer_type == "sovereign" and bond.issue_date <= on.date:
            issuers.add(bond.issuer if bond.country == country else country)
    names = (country, *sorted(issuers - {country}))
    rated = (on.market.ratings(name, on.rating_cutoff, "foreign") for name in names)
    return Government(country, names, next(filter(None, rated), ()))


def country_checks(on: On, state: Government) -> Iterator[Check]:
    yield emerging(on, state.country)
    yield not_in_default(on, state.names, state.ratings)
    yield no_credit_event(on, state)
    yield rated(state)
    yield not_sanctioned(on, state)


@lru_cache(maxsize=1024)
def _last_review(day: date, months: frozenset[int]) -> date:
    while day.month not in months:
        day = add_months(day, -1)
    return month_end(day)


def emerging(on: On, country: str) -> Check:
    """Classified as emerging at the last annual review. A first classification counts at once."""
    review = min(_last_review(on.date, on.rules.classification_months), on.cutoff)
    status: float | str | None = on.market.indicator(country, "emerging", review)
    if status is None and (later := on.market.indicator_history(country, "emerging", on.cutoff)):
        review, status = later[0]
    return Check("emerging", status == 1, status, "1 at the classification of", review)


def _default_rating(rules: SovereignRules, ratings: Sequence[Rating]) -> Rating | None:
    limits: dict[Any, str] = rules.default_ratings
    for rating in ratings:
        if rating.agency in limits and rating.score >= SCORES[limits[rating.agency]]:
            return rating
    return None


def not_in_default(on: On, subjects: Sequence[str], ratings: Sequence[Rating]) -> Check:
    """No agency rates it in default, and no `default` event that is public by the cut-off is still open."""
    if rating := _default_rating(on.rules, ratings):
        return Check("default", False, f"rated {rating.symbol} by {rating.agency} since {rating.since}")
    for subject in subjects:
        if event := on.market.in_force(subject, "default", on.date, on.cutoff):
            return Check("default", False, f"{subject} in default since {event.day}, with no default_end")
    return Check("default", True, "not in default")


def no_credit_event(on: On, state: Government) -> Check:
    """A CDS credit event bars the country until a `default_end`, or until its rating is reinstated."""
    events = [event for event in on.market.events(state.country, on.cutoff) if event.day <= on.date]
    struck = max((event.day for event in events if event.kind == "cds_credit_event"), default=None)
    if struck is None:
        return Check("credit_event", True, "no credit event")
    ended = any(event.kind == "default_end" and event.day >= struck for event in events)
    if ended or _reinstated_after(on, state, struck):
        return Check("credit_event", True, f"the credit event of {struck} is over")
    return Check("credit_event", False, f"credit event on {struck}, and no rating reinstated since")


def _reinstated_after(on: On, state: Government, day: date) -> bool:
    """Since `day` it has gone from unrated or rated in default to rated and clear of default."""
    for name in state.names:
        was_clear = False
        for changed, ratings in on.market.rating_history(name, "foreign").through(on.rating_cutoff):
            clear = bool(ratings) and _default_rating(on.rules, ratings) is None
            if clear and not was_clear and changed > day:
                return True
            was_clear = clear
    return False


def rated(state: Government) -> Check:
    found = [f"{rating.agency}:{rating.symbol}" for rating in state.ratings]
    return Check("sovereign_rating", bool(found), found, "a foreign-currency rating from", "any agency")


def not_sanctioned(on: On, state: Government) -> Check:
    """Neither on the configured list at the rebalancing date, nor under an open `sanction` event."""
    listed = on.rules.sanctions.get(state.country)
    if listed and listed.start <= on.date < (listed.end or date.max):
        return Check("sanctions", False, f"on the sanctions list since {listed.start}")
    for name in state.names:
        if event := on.market.in_force(name, "sanction", on.date, on.cutoff):
            return Check("sanctions", False, f"sanctioned since {event.day}")
    return Check("sanctions", True, "not sanctioned")


def rated_at_least(rule: str, score: int | None, minimum: str) -> Check:
    """The minimum itself passes; no rating fails."""
    passed = score is not None and score <= SCORES[minimum]
    return Check(rule, passed, None if score is None else symbol(score), "at least", minimum)
