"""Which series are published in a month."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from bondloom.arrays import Ints
from bondloom.valuation.columns import Coded
from bondloom.valuation.months import Month
from bondloom.valuation.settings import ValuationRules
from bondloom.valuation.sums import OVERALL, Membership

UNHEDGED, HEDGED, NET = BASES = ("unhedged", "hedged", "net")

Key: TypeAlias = tuple[str, str, str]
"""Sub-index, currency and basis."""


class Series(NamedTuple):
    """The keys in their published order, and each part of them as codes."""

    keys: list[Key]
    sub_index: Coded
    currency: Coded
    basis: Ints
    """Places in BASES."""

    @classmethod
    def of(cls, keys: Iterable[Key]) -> "Series":
        ordered = sorted(keys, key=lambda key: (key[0] != OVERALL, key[0], key[1], BASES.index(key[2])))
        return cls(
            ordered,
            _coded([key[0] for key in ordered]),
            _coded([key[1] for key in ordered]),
            np.array([BASES.index(key[2]) for key in ordered], np.int64),
        )

    def on(self, basis: str) -> Ints:
        return np.flatnonzero(self.basis == BASES.index(basis))


def _coded(texts: Sequence[str]) -> Coded:
    places = {text: code for code, text in enumerate(dict.fromkeys(texts))}
    return Coded(list(places), np.array([places[text] for text in texts], np.int64))


def published_currencies(rules: ValuationRules) -> list[str]:
    return list(dict.fromkeys((rules.currency, *rules.other_currencies)))


def series_keys(month: Month, membership: Membership, earlier: Iterable[Key]) -> set[Key]:
    """Every variant that the rules ask for, of each sub-index that has a bond or has had one."""
    rules = month.rules
    plain = [UNHEDGED, NET] if rules.net_of_tax else [UNHEDGED]
    bases = [*plain, HEDGED] if rules.hedged else plain
    currencies = published_currencies(rules)
    existing = {(path, currency) for path, currency, basis in earlier if basis == UNHEDGED}
    paths = {*membership.columns, *(path for path, _ in existing)}
    keyed = {path for path in paths if f"/{rules.own_currency_key}=" in f"/{path}"}
    own = {pair for pair in (*existing, *_sole_currencies(month, membership).items()) if pair[0] in keyed}
    return {(path, currency, basis) for path in paths for currency in currencies for basis in bases} | {
        (path, currency, basis) for path, currency in own for basis in plain
    }


def _sole_currencies(month: Month, membership: Membership) -> Mapping[str, str]:
    """The currency of each sub-index that holds just one."""
    names, codes = month.currencies
    if not names:
        return {}
    held = membership.add_by(codes, names, np.ones(len(codes))) > 0
    counts, first = held.sum(axis=0).tolist(), held.argmax(axis=0).tolist()
    return {path: names[first[at]] for path, at in membership.columns.items() if counts[at] == 1}
