"""What is known of one country at a roll: its volumes, score, debt and rating."""

from collections.abc import Iterator
from datetime import date, timedelta
from math import fsum
from typing import NamedTuple

from bondloom.bonds import life
from bondloom.bonds.terms import Bond
from bondloom.market import ratings
from bondloom.rules import screens
from bondloom.rules.cdx.rolls import Roll, roll_before
from bondloom.rules.usd_sovereigns.bonds import is_senior
from bondloom.valuation.cds.series import credit_event


class Standing(NamedTuple):
    """`volumes` are the country's own latest reports, oldest first."""

    volumes: tuple[tuple[date, float], ...]
    country_score: float | None
    in_default: bool
    credit_event: date | None
    """The day of one that keeps the country out of this series."""


class Debt(NamedTuple):
    """Current face in the index currency. `rating` is the relevant rating's score, and `rated` whose it is."""

    sovereign: float
    sub_sovereign: float
    rating: int | None
    rated: str | None


class _Obligation(NamedTuple):
    bond: Bond
    face: float
    in_parent: bool


def standing(on: Roll, country: str) -> Standing:
    """A credit event bars a name from the next series, and from later ones while it stays in default."""
    reports = on.market.indicator_history(country, "cds_volume", on.cutoff)[-on.rules.membership.reports :]
    default = on.market.in_force(country, "default", on.date, on.date)
    since = roll_before(on)
    if default:
        since = min(since, default.day - timedelta(1))
    event = credit_event(on.market, country, since, on.date)
    return Standing(
        volumes=tuple((day, float(volume)) for day, volume in reports),
        country_score=on.market.indicator(country, "country_score", on.cutoff),
        in_default=default is not None,
        credit_event=event.day if event else None,
    )


def _obligations(on: Roll, country: str) -> Iterator[_Obligation]:
    """The public sector's outstanding bonds, in any currency."""
    debt = on.rules.debt
    public = debt.sovereign_types | debt.sub_sovereign_types
    excluded = debt.excluded_features if debt.callables else debt.excluded_features | {"callable"}
    for security, bond in screens.candidates(on, country, lambda bond: bond.issuer_type in public):
        if screens.outstanding(on, security).passed:
            plain = life.features(security, on.cutoff).isdisjoint(excluded)
            face = screens.current_face(on, security) or 0.0
            yield _Obligation(bond, face, plain and bond.currency == on.rules.currency)


def _rating_subjects(on: Roll, country: str, obligations: list[_Obligation]) -> list[str]:
    """The entity, by code and then by name; its reference obligation; then its other senior bonds.

    Bonds in the index currency come first, and the larger before the smaller.
    """
    rules = on.rules
    own = [o for o in obligations if o.bond.issuer_type == "sovereign"]
    own.sort(key=lambda o: (o.bond.currency != rules.currency, -o.face, o.bond.id))
    reference = rules.ratings.reference_obligations.get(country)
    return [
        country,
        *(o.bond.issuer for o in own),
        *(o.bond.id for o in obligations if o.bond.id == reference),
        *(o.bond.id for o in own if is_senior(o.bond.seniority, rules.ratings.subordinated_words)),
    ]


def relevant_rating(on: Roll, subjects: list[str]) -> tuple[int | None, str | None]:
    """Of the first subject that is rated: the only rating, the lower of two or the median of three."""
    for subject in subjects:
        if found := on.market.ratings(subject, on.rating_cutoff, "foreign"):
            return ratings.middle(found), subject
    return None, None


def debt(on: Roll, country: str) -> Debt:
    obligations = list(_obligations(on, country))
    sovereign, sub_sovereign = (
        fsum(o.face for o in obligations if o.in_parent and o.bond.issuer_type in types)
        for types in (on.rules.debt.sovereign_types, on.rules.debt.sub_sovereign_types)
    )
    return Debt(sovereign, sub_sovereign, *relevant_rating(on, _rating_subjects(on, country, obligations)))
