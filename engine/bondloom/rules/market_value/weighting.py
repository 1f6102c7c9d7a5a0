"""From the eligible bonds to a basket: who may enter, the cap, and the cash that is carried."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from math import fsum

from bondloom.rules.capping import TOLERANCE, bounded, normalised
from bondloom.rules.market_value.paths import paths
from bondloom.rules.market_value.selection import Eligible, Selection
from bondloom.rules.market_value.settings import Cap, MarketValueRules
from bondloom.rules.rebalancing import Rebalancing
from bondloom.rules.records import Basket, Check, Decision, Holding, Notice, Outcome

Members = Mapping[str, list[Eligible]]
"""By country."""

NO_LONGER_A_CANDIDATE = Check("candidate", False, "its label, country or dates have changed")


def weigh(
    on: Rebalancing[MarketValueRules], selections: Mapping[str, Selection], previous: Basket[None] | None
) -> Outcome[None]:
    held = {holding.id for holding in previous.holdings} if previous else set()
    members, decisions = _admit(selections, held)
    notices = [notice for selection in selections.values() for notice in selection.notices]
    factors = _cap_factors(members, on.rules.cap, notices) if on.rules.cap else {}
    splits = on.rules.sub_indices.by
    holdings = []
    for country, bonds in members.items():
        for bond in bonds:
            factor = factors.get(bond.id, 1.0)
            holdings.append(
                Holding(bond.id, country, bond.currency, bond.amount * factor, paths(splits, bond.traits))
            )
            detail = (
                bond.detail if factor == 1 else f"{bond.detail}; the cap scales its amount by {factor:.6g}"
            )
            decisions.append(Decision(bond.id, True, "eligible", detail))
    decided = {decision.subject for decision in decisions}
    decisions += [Decision.failed(bond, NO_LONGER_A_CANDIDATE) for bond in sorted(held - decided)]
    basket = Basket(on.date, holdings, None, _carried_cash(on, previous))
    return Outcome(basket, list(_country_rows(members, factors, on.rules.cap)), decisions, notices)


def _admit(selections: Mapping[str, Selection], held: set[str]) -> tuple[Members, list[Decision]]:
    """The members, and the decisions on every other candidate."""
    members, decisions = {}, []
    for country, selection in selections.items():
        decisions += selection.excluded
        barred = {decision.subject: decision for decision in selection.barred}
        admitted = []
        for bond in selection.eligible:
            if (bar := barred.get(bond.id)) is None:
                admitted.append(bond)
            elif bond.id in held:
                detail = f"{bond.detail}; it stays but could not enter ({bar.rule}: {bar.detail})"
                admitted.append(bond._replace(detail=detail))
            else:
                decisions.append(bar)
        if admitted:
            members[country] = admitted
    return members, decisions


def _cap_factors(members: Members, cap: Cap, notices: list[Notice]) -> dict[str, float]:
    """Each bond's capped weight over its market weight. Empty if the cap does not bind."""
    groups = defaultdict(list)
    for country, bonds in members.items():
        for bond in bonds:
            groups[{"country": country, "issuer": bond.issuer, "bond": bond.id}[cap.by]].append(bond)
    weights = normalised({name: fsum(bond.value for bond in bonds) for name, bonds in groups.items()})
    if max(weights.values(), default=0.0) <= cap.limit + TOLERANCE:
        return {}
    capped, relaxed = bounded(weights, cap.limit)
    notices += relaxed
    return {
        bond.id: capped[name] / weight
        for name, weight in weights.items()
        if weight > 0
        for bond in groups[name]
    }


def _country_rows(
    members: Members, factors: Mapping[str, float], cap: Cap | None
) -> Iterator[dict[str, object]]:
    values = {country: fsum(bond.value for bond in bonds) for country, bonds in members.items()}
    market = target = normalised(values)
    if factors:
        target = normalised(
            {
                name: fsum(bond.value * factors.get(bond.id, 1.0) for bond in bonds)
                for name, bonds in members.items()
            }
        )
    for country, bonds in members.items():
        yield {
            "country": country,
            "bonds": len(bonds),
            "market_value": values[country],
            "market_weight": market[country],
            "cap": cap.limit if cap and cap.by == "country" else None,
            "target_weight": target[country],
        }


def _carried_cash(on: Rebalancing[MarketValueRules], previous: Basket[None] | None) -> float:
    """Under `cash = "deposit"`, all that the index has been paid since it last reinvested, with interest."""
    if previous is None or on.rules.cash != "deposit" or on.date.month in on.rules.reinvest_months:
        return 0.0
    closing = on.closing(previous)
    return fsum([closing.carried, *(value.cash for value in closing.holdings.values())])
