"""Which bonds are eligible: issuer and currency, bond type, time to maturity and amount outstanding."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from math import isnan
from typing import NamedTuple

from bondloom.arrays import as_days
from bondloom.bonds import life
from bondloom.bonds.security import Security
from bondloom.bonds.terms import Bond
from bondloom.rules import screens
from bondloom.rules.gemx.records import On
from bondloom.rules.gemx.settings import GemxRules
from bondloom.rules.records import Check, Decision, first_failure

LINKED = "inflation_linked"
DUAL = "dual_currency"


class Candidate(NamedTuple):
    """A bond with the figures that the rules ask of it. A figure is None if an input for it is missing."""

    security: Security
    bond: Bond
    features: frozenset[str]
    life_date: date | None
    """Of the average life after the rebalancing, calls and puts aside."""
    face: float | None
    ratio: float | None
    spot: float | None
    size_usd: float | None


def is_candidate(rules: GemxRules, bond: Bond) -> bool:
    """A government's bond in any currency, or anyone's in the local one."""
    return bond.issuer_type in rules.bonds.issuer_types or rules.is_local(bond.currency, bond.country)


def candidates(on: On, country: str) -> list[tuple[Security, Bond]]:
    return list(screens.candidates(on, country, keep=partial(is_candidate, on.rules)))


def issuer(on: On, bond: Bond) -> Check:
    return screens.one_of("issuer_type", bond.issuer_type, on.rules.bonds.issuer_types)


def local_currency(on: On, security: Security, bond: Bond) -> Check:
    """A bond that was issued in the local currency is still local once it has been redenominated."""
    local = on.rules.is_local(bond.currency, bond.country) or (
        len(security.terms) > 1
        and on.rules.is_local(security.terms[0].currency, bond.country)
        and hard_currency_day(on, bond.country) is not None
    )
    return Check("currency", local, bond.currency, "the local currency of", bond.country)


def hard_currency_day(on: On, country: str) -> date | None:
    """When the country adopted a hard currency, if it has by the rebalancing date."""
    event = on.market.in_force(country, "hard_currency", on.date, on.cutoff)
    return event.day if event else None


def listing(features: frozenset[str]) -> Check:
    listed = "unlisted" not in features
    return Check("listing", listed, "listed" if listed else "unlisted", "a listing in", "the US or the EU")


def not_in_default(on: On, security: Security) -> Check:
    event = on.market.in_force(security.id, "default", on.date, on.cutoff) if security.events else None
    return Check("default", event is None, event and event.day, "no default")


def time_to_maturity(on: On, candidate: Candidate) -> Check:
    """From the rebalancing date to the average life date. Exactly the minimum passes."""
    months = on.rules.bonds.min_months_to_maturity
    return screens.months_to("time_to_maturity", candidate.life_date, on.date, months)


def maturity_at_issue(on: On, candidate: Candidate) -> Check:
    """From first settlement to the average life date of the whole issue. Exactly the minimum passes."""
    issued = candidate.bond.issue_date
    initial = life.average_life_date(candidate.security, issued, on.cutoff)
    return screens.months_to("maturity_at_issue", initial, issued, on.rules.bonds.min_months_at_issue)


def amount_outstanding(on: On, candidate: Candidate) -> Check:
    """In US dollars to the cent, after scheduled redemptions and inflation. Exactly the minimum passes."""
    if candidate.size_usd is not None:
        size = round(candidate.size_usd, 2)
        if size > 0:
            return screens.at_least("amount_outstanding", size, on.rules.bonds.min_amount_usd)
        return Check("amount_outstanding", False, size, "more than", 0)
    if candidate.face is None:
        return Check("amount_outstanding", False, None, "an amount dated by", on.cutoff)
    if candidate.ratio is None:
        return Check("index_ratio", False, None, "an index ratio by", on.date)
    return Check("fx", False, None, f"a {candidate.bond.currency} rate by", on.date)


def checks(on: On, candidate: Candidate) -> Iterator[Check]:
    """What follows the issuer and currency checks, in the rulebook's order."""
    yield screens.outstanding(on, candidate.security)
    yield screens.bond_type(candidate.features, on.rules.bonds.excluded_features)
    if DUAL in candidate.features:
        yield listing(candidate.features)
    yield not_in_default(on, candidate.security)
    yield time_to_maturity(on, candidate)
    yield maturity_at_issue(on, candidate)
    yield amount_outstanding(on, candidate)
    yield screens.priced(on, candidate.bond.id)


def screened(on: On, country: str) -> tuple[list[Candidate], list[Decision]]:
    """The country's eligible bonds, and the first rule that each other candidate fails."""
    domestic, eligible, rejected = [], [], []
    for security, bond in candidates(on, country):
        if failure := first_failure((issuer(on, bond), local_currency(on, security, bond))):
            rejected.append(Decision.failed(bond.id, failure))
        else:
            domestic.append((security, bond))
    for candidate in measured(on, domestic):
        if failure := first_failure(checks(on, candidate)):
            rejected.append(Decision.failed(candidate.bond.id, failure))
        else:
            eligible.append(candidate)
    return eligible, rejected


def measured(on: On, bonds: Sequence[tuple[Security, Bond]]) -> list[Candidate]:
    features = [life.features(security, on.cutoff) for security, _ in bonds]
    ratios = _index_ratios(on, [b.id for (_, b), tags in zip(bonds, features, strict=True) if LINKED in tags])
    spots = {currency: on.sizing_spot(currency) for currency in sorted({b.currency for _, b in bonds})}
    found = []
    for (security, bond), tags in zip(bonds, features, strict=True):
        face, ratio, spot = screens.current_face(on, security), ratios.get(bond.id, 1.0), spots[bond.currency]
        size = None if face is None or ratio is None or spot is None else face * ratio / spot
        life_date = life.average_life_date(security, on.date, on.cutoff)
        found.append(Candidate(security, bond, tags, life_date, face, ratio, spot, size))
    return found


def _index_ratios(on: On, linkers: Sequence[str]) -> dict[str, float | None]:
    """The latest at the cut-off, else the first by the rebalancing date, else what a preview assumes."""
    if not linkers:
        return {}
    if LINKED not in on.rules.bonds.excluded_features:
        on.market.require("index_ratios", f"the inflation-linked bond {linkers[0]}")
    grid = on.market.index_ratios(linkers, as_days(on.sizing_days))["ratio"].tolist()
    ratios: dict[str, float | None] = {}
    for bond, daily in zip(linkers, grid, strict=True):
        ratios[bond] = next((ratio for ratio in daily if not isnan(ratio)), None)
        if ratios[bond] is None and (quote := on.quote(bond)) and quote.assumed:
            ratios[bond] = quote.ratio
    return ratios
