"""The broad index of emerging sovereigns' dollar bonds. It is no input, so it is derived here."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from bondloom.bonds import life
from bondloom.bonds.security import Security
from bondloom.bonds.terms import Bond
from bondloom.rules import screens
from bondloom.rules.records import Check
from bondloom.rules.usd_sovereigns.countries import On
from bondloom.valuation.quotes import Quote

_CALLS = frozenset({"callable", "american_call"})


class Candidate(NamedTuple):
    """A bond with its facts at the cut-off. `amount` is original face and `face` what is left of it."""

    security: Security
    bond: Bond
    features: frozenset[str]
    amount: float | None
    face: float | None
    price_day: date
    quote: Quote | None

    @property
    def market_value(self) -> float:
        """At bid plus accrued on the price day, in the index currency. Zero without an amount or a price."""
        return self.amount * self.quote.value if self.amount and self.quote else 0.0


def candidates(on: On, country: str, is_emerging: bool, price_day: date) -> list[Candidate]:
    """Every bond in the index currency of an emerging country; of another country, only its government's."""
    currency, governments, found = on.rules.currency, on.rules.parent.issuer_types, []

    def in_scope(bond: Bond) -> bool:
        return bond.currency == currency and (is_emerging or bond.issuer_type in governments)

    for security, bond in screens.candidates(on, country, in_scope):
        amount = on.amount(bond.id)
        face = screens.current_face(on, security) if security.schedule else amount
        features, quote = life.features(security, on.cutoff), on.quotes.get(bond.id, price_day)
        if bond.coupon == 0:  # A bond that starts at nothing and steps up later counts as a zero here.
            features |= {"zero_coupon"}
        found.append(Candidate(security, bond, features, amount, face, price_day, quote))
    return found


def parent_checks(on: On, candidate: Candidate) -> Iterator[Check]:
    """An emerging country's bond that passes these is in the parent index."""
    parent = on.rules.parent
    yield screens.outstanding(on, candidate.security)
    yield screens.one_of("issuer_type", candidate.bond.issuer_type, parent.issuer_types)
    yield screens.bond_type(candidate.features, parent.excluded_features)
    if not parent.callables:
        yield screens.bond_type(candidate.features, _CALLS)
    yield Check("amount", bool(candidate.face), candidate.face, "an amount above zero by", on.cutoff)
    yield _priced(candidate)


def _priced(candidate: Candidate) -> Check:
    quote = candidate.quote
    if quote and not quote.factor:
        return Check("price", False, f"none, since it was redeemed by {candidate.price_day}")
    passed = quote is not None and quote.value > 0
    return Check("price", passed, quote.bid if quote else None, "a price by", candidate.price_day)
