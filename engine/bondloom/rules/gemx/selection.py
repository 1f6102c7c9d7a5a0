"""The limit on a country's bonds: so many nominal, so many inflation-linked, spread over maturity bands."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import date
from math import fsum
from typing import NamedTuple

from bondloom.market.dates import add_months
from bondloom.rules.gemx import bond_rules
from bondloom.rules.gemx.bands import places_by_band
from bondloom.rules.gemx.bond_rules import DUAL, LINKED, Candidate
from bondloom.rules.gemx.records import On, Pick, Selection
from bondloom.rules.records import Check, Decision
from bondloom.rules.sub_indices import maturity_buckets

NOMINAL = "nominal"


class Ranked(NamedTuple):
    """An eligible bond's rank among those it competes with, of which the first `places` are selected."""

    candidate: Candidate
    rule: str
    among: str
    rank: int
    places: int

    @property
    def check(self) -> Check:
        position = f"rank {self.rank} of {self.among}"
        return Check(self.rule, self.rank <= self.places, position, "a rank of at most", self.places)


def select(on: On, country: str) -> Selection:
    eligible, rejected = bond_rules.screened(on, country)
    picks = []
    for entry in ranked(on, eligible):
        check = entry.check
        if check.passed:
            picks.append(_pick(on, entry.candidate, check))
        else:
            rejected.append(Decision.failed(entry.candidate.bond.id, check))
    return Selection(picks, rejected)


def ranked(on: On, eligible: Sequence[Candidate]) -> Iterator[Ranked]:
    """Each type is selected on its own. Its dual-currency bonds go first, and use up its places."""
    rules = on.rules.selection
    for kind, places, dual_places in (
        (NOMINAL, rules.nominal, rules.nominal_dual_currency),
        (LINKED, rules.inflation_linked, rules.inflation_linked_dual_currency),
    ):
        bonds = [candidate for candidate in eligible if _type(candidate) == kind]
        dual = [candidate for candidate in bonds if DUAL in candidate.features]
        taken = min(len(dual), dual_places, places)
        yield from dual_currency(dual, kind, taken)
        yield from by_maturity_band(on, [c for c in bonds if DUAL not in c.features], kind, places - taken)


def dual_currency(bonds: Sequence[Candidate], kind: str, places: int) -> Iterator[Ranked]:
    """The biggest are selected, and the rest have no second chance in the bands."""
    among = f"{len(bonds)} {kind} dual-currency bonds"
    for rank, candidate in enumerate(sorted(bonds, key=precedence), 1):
        yield Ranked(candidate, "dual_currency", among, rank, places)


def by_maturity_band(on: On, bonds: Sequence[Candidate], kind: str, places: int) -> Iterator[Ranked]:
    limits = on.rules.selection.band_limits
    bands = maturity_bands(on, bonds)
    notionals = [fsum(candidate.size_usd or 0.0 for candidate in band) for band in bands]
    numbers = places_by_band(notionals, [len(band) for band in bands], places)
    lowest = on.rules.bonds.min_months_to_maturity // 12
    for band, number, low, high in zip(bands, numbers, (lowest, *limits), (*limits, None), strict=True):
        among = f"{len(band)} {kind} bonds of {f'{low}-{high}' if high else f'{low}+'} years"
        for rank, candidate in enumerate(band_order(on, band, high), 1):
            yield Ranked(candidate, "maturity_band", among, rank, number)


def maturity_bands(on: On, bonds: Sequence[Candidate]) -> list[list[Candidate]]:
    """By average life from the rebalancing date, shortest band first. A band includes its lower bound."""
    starts = [add_months(on.date, 12 * years) for years in on.rules.selection.band_limits]
    bands: list[list[Candidate]] = [[] for _ in range(len(starts) + 1)]
    for candidate in bonds:
        bands[bisect_right(starts, candidate.life_date or date.max)].append(candidate)
    return bands


def band_order(on: On, band: Sequence[Candidate], upper_years: int | None) -> list[Candidate]:
    """Bonds issued for at most the band's limit plus the margin come before those that aged into it."""
    if upper_years is None:
        return sorted(band, key=precedence)
    months = 12 * (upper_years + on.rules.selection.original_maturity_margin)

    def aged(candidate: Candidate) -> bool:
        return (candidate.bond.maturity or date.max) > add_months(candidate.bond.issue_date, months)

    return sorted(band, key=lambda candidate: (aged(candidate), precedence(candidate)))


def precedence(candidate: Candidate) -> tuple[float, int, int, str]:
    """Larger first, then the later first settlement, then the longer life, then the lower identifier."""
    bond, life_date = candidate.bond, candidate.life_date or date.max
    size = round(candidate.size_usd or 0.0, 2)
    return -size, -bond.issue_date.toordinal(), -life_date.toordinal(), bond.id


def _type(candidate: Candidate) -> str:
    return LINKED if LINKED in candidate.features else NOMINAL


def _pick(on: On, candidate: Candidate, check: Check) -> Pick:
    bond = candidate.bond
    amount, quote, spot = on.amount(bond.id), on.quote(bond.id), on.market.spot(bond.currency, on.date)
    assert amount and quote and spot, "the screens have found all three"
    buckets = maturity_buckets(on.rules.maturity_buckets, on.date, candidate.life_date)
    value = amount * quote.value / spot
    return Pick(bond.id, bond.currency, amount, value, _type(candidate), buckets, check.rule, check.detail)
