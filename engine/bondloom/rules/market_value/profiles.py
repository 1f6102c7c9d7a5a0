"""All that the rules make of a bond's terms, worked out once and not again each month."""

from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from bondloom.bonds import life
from bondloom.bonds.security import Security
from bondloom.bonds.terms import Bond
from bondloom.rules.market_value import seniority
from bondloom.rules.market_value.bond_types import Kind, type_checks
from bondloom.rules.market_value.paths import fixed_traits
from bondloom.rules.market_value.sectors import UNCLASSIFIED, Classifier
from bondloom.rules.market_value.settings import BondTypes, MarketValueRules, Screens
from bondloom.rules.records import Check, Notice, first_failure
from bondloom.rules.screens import clearing, months_to, one_of


class Profile(NamedTuple):
    security: Security
    bond: Bond
    features: frozenset[str]
    quiet_until: date
    """Before this day no call, reset, maturity, schedule or event alters what the terms say of the bond."""
    group: BondTypes | None
    checks: tuple[Check, ...]
    failure: Check | None
    notices: tuple[Notice, ...]
    domestic_sovereign: bool
    to_workout: bool
    """Its time to maturity runs to its expected redemption, rather than to its final one."""
    plain_end: date | None
    """Its maturity, if calls do not count and it was issued for long enough."""
    min_amount: float
    traits: str
    description: str


def is_candidate(screens: Screens, bond: Bond) -> bool:
    """It has one of the labels and is from one of the countries, where the rules list any."""
    return (not screens.labels or bond.label in screens.labels) and (
        not screens.countries or bond.country in screens.countries
    )


class Profiler:
    """One set of rules, with the latest profile of each bond that it has been asked about."""

    def __init__(self, rules: MarketValueRules) -> None:
        self._rules = rules
        self._classifier = Classifier(rules.sectors)
        self._groups = {name: group for group in rules.bond_types.values() for name in group.currencies}
        self._latest: dict[str, Profile] = {}

    def profile(self, security: Security, bond: Bond, known: date) -> Profile:
        """`bond` is the security's terms on `known`."""
        kept = self._latest.get(bond.id)
        if kept is not None and (kept.security is not security or kept.bond is not bond):
            kept = None
        if kept is not None and known < kept.quiet_until:
            return kept
        features = life.features(security, known)
        if kept is None or kept.features != features:
            kept = self._latest[bond.id] = self._build(security, bond, features)
        return kept

    def _build(self, security: Security, bond: Bond, features: frozenset[str]) -> Profile:
        rules, screens, group = self._rules, self._rules.screens, self._groups.get(bond.currency)
        domestic = bond.issuer_type == "sovereign" and rules.domestic.get(bond.country) == bond.currency
        known_sector = self._classifier.classify(bond, domestic)
        sector = known_sector or UNCLASSIFIED
        # A bond that starts at no coupon and steps up later is a zero-coupon bond to the screens.
        tags = features if bond.coupon else features | {"zero_coupon"}
        kind = Kind(bond, tags, sector, seniority.classify(bond, tags, sector, rules.seniority))
        checks = (*_scope_checks(kind, screens), *type_checks(kind, screens, group))
        capital = seniority.is_hybrid_capital(kind.seniority, sector, tags)
        to_workout = capital or bond.maturity is None or "soft_bullet" in tags
        long_enough = months_to("", bond.maturity, bond.issue_date, screens.min_months_at_issue).passed
        return Profile(
            security,
            bond,
            features,
            _quiet_until(security, bond, features),
            group,
            checks,
            first_failure(checks),
            tuple(_unknown_names(kind, known_sector is None, rules)),
            domestic,
            to_workout,
            plain_end=bond.maturity if long_enough and not to_workout else None,
            min_amount=screens.min_amount_by_currency.get(bond.currency, screens.min_amount),
            traits=fixed_traits(kind, rules.sub_indices),
            description=", ".join(filter(None, (bond.label, bond.currency, kind.described))),
        )


@lru_cache(maxsize=8)
def profiler(rules: MarketValueRules) -> Profiler:
    return Profiler(rules)


def _quiet_until(security: Security, bond: Bond, features: frozenset[str]) -> date:
    if security.schedule or security.events or "extended" in features:
        return date.min
    return min(day or date.max for day in (bond.maturity, bond.first_call, bond.reset_date))


def _unknown_names(kind: Kind, unknown_sector: bool, rules: MarketValueRules) -> Iterator[Notice]:
    bond = kind.bond
    if unknown_sector:
        detail = f"the sector {bond.sector!r} is not in sectors.tree or sectors.aliases: left unclassified"
        yield Notice("unknown_sector", bond.id, detail)
    if not kind.seniority and (rules.bond_types or rules.screens.seniorities):
        detail = f"the seniority {bond.seniority!r} is not known: taken as neither senior nor subordinated"
        yield Notice("unknown_seniority", bond.id, detail)


def _scope_checks(kind: Kind, screens: Screens) -> Iterator[Check]:
    """Who issued the bond, in what and at what rank."""
    bond, sector = kind.bond, kind.sector
    for rule, value, allowed in (
        ("label", bond.label, screens.labels),
        ("country", bond.country, screens.countries),
        ("currency", bond.currency, screens.currencies),
        ("issuer_type", bond.issuer_type, screens.issuer_types),
        ("issuer", bond.issuer, screens.issuers),
    ):
        if allowed:
            yield one_of(rule, value, allowed)
    for rule, value, barred in (
        ("excluded_countries", bond.country, screens.excluded_countries),
        ("excluded_issuers", bond.issuer, screens.excluded_issuers),
        ("excluded_bonds", bond.id, screens.excluded_bonds),
    ):
        if barred:
            yield Check(rule, value not in barred, value, "to be absent from", f"screens.{rule}")
    if wanted := screens.sectors:
        yield Check("sector", sector.within(*wanted), sector.names[-1], "to be within", ", ".join(wanted))
    if barred := screens.excluded_sectors:
        yield Check(
            "sector", not sector.within(*barred), sector.names[-1], "to be outside", ", ".join(barred)
        )
    if ranks := screens.seniorities:
        ranked = not set(ranks).isdisjoint(seniority.screen_levels(kind.seniority))
        yield Check("seniority", ranked, " ".join(kind.seniority) or bond.seniority, "one of", ranks)
    if screens.clearing:
        yield clearing(bond, [house.lower() for house in screens.clearing])
