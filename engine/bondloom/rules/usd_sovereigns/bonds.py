"""The bond screens that both indices put to the bonds of the parent index."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

from bondloom.bonds.terms import Bond
from bondloom.market.ratings import Rating
from bondloom.rules import screens
from bondloom.rules.records import Check
from bondloom.rules.usd_sovereigns.countries import Government, On, not_in_default, rated_at_least
from bondloom.rules.usd_sovereigns.parent import Candidate

Composite = Callable[[Sequence[Rating]], int | None]


def bond_checks(on: On, candidate: Candidate, state: Government, composite: Composite) -> Iterator[Check]:
    """Type, size, default, rating and clearing. `composite` makes one score of the agencies' ratings."""
    rules, bond = on.rules, candidate.bond
    if rules.excluded_features:
        yield screens.bond_type(candidate.features, rules.excluded_features)
    yield screens.at_least("amount", candidate.face, rules.min_amount)
    ratings = bond_ratings(on, bond, state)
    yield not_in_default(on, (bond.id, bond.issuer), ratings)
    yield rated_at_least("rating", composite(ratings), rules.min_rating)
    if rules.clearing:
        yield screens.clearing(bond, rules.clearing)


def bond_ratings(on: On, bond: Bond, state: Government) -> Sequence[Rating]:
    """Its own. A senior bond with none may take its issuer's, or failing that its government's."""
    rules = on.rules
    own = on.market.ratings(bond.id, on.rating_cutoff)
    if own or not rules.issuer_rating_fallback or not is_senior(bond.seniority, rules.subordinated_words):
        return own
    return on.market.ratings(bond.issuer, on.rating_cutoff, "foreign") or state.ratings


@lru_cache(maxsize=256)
def is_senior(seniority: str | None, subordinated_words: frozenset[str]) -> bool:
    """Blank is senior."""
    words = re.findall(r"[a-z0-9]+", (seniority or "").lower())
    return not any(word.lower() in words for word in subordinated_words)
