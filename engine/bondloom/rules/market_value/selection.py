"""The screens of one country's bonds at one rebalancing."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import date
from functools import partial
from math import isnan
from typing import NamedTuple

from bondloom.bonds import life
from bondloom.bonds.security import Security
from bondloom.bonds.terms import Bond
from bondloom.errors import CalculationError
from bondloom.market.ratings import symbol
from bondloom.rules import screens
from bondloom.rules.market_value import tenor
from bondloom.rules.market_value.credit import Credit
from bondloom.rules.market_value.paths import bucket_steps, monthly_traits
from bondloom.rules.market_value.profiles import Profile, is_candidate, profiler
from bondloom.rules.market_value.settings import MarketValueRules
from bondloom.rules.rebalancing import Rebalancing
from bondloom.rules.records import Check, Decision, Notice, first_failure


class Eligible(NamedTuple):
    """`amount` is original face, and `value` its worth at the bid in the index currency."""

    id: str
    currency: str
    issuer: str
    amount: float
    value: float
    traits: str
    detail: str


class Selection(NamedTuple):
    eligible: list[Eligible]
    excluded: list[Decision]
    barred: list[Decision]
    """The eligible bonds that may stay but not enter."""
    notices: list[Notice]


class Verdict(NamedTuple):
    """`checks` follow those of the profile; `entry` are for a bond that the index does not yet hold."""

    checks: list[Check]
    entry: list[Check]
    eligible: Eligible


class Screener:
    """The rules at one rebalancing, ready to be put to many bonds."""

    def __init__(self, on: Rebalancing[MarketValueRules]) -> None:
        self._on, self._screens = on, on.rules.screens
        self._profiler = profiler(on.rules)
        self._credit = Credit(on) if on.rules.reads_ratings else None
        wanted = on.rules.sub_indices
        self._rating_levels = wanted.rating_levels if "rating" in wanted.keys else ()
        self._steps, self._buckets = bucket_steps(
            wanted.maturity_buckets if "maturity" in wanted.keys else (), on.date
        )
        self._has_shortcut = not self._screens.excluded_events and self._screens.max_price_age_days is None
        self._plain_ends = tenor.plain_ends(on)
        self._by_issuer = on.rules.cap is not None and on.rules.cap.by == "issuer"
        self._rates: dict[str, float | None] = {on.rules.currency: 1.0}

    def candidates(self, country: str) -> Iterator[tuple[Security, Profile]]:
        cutoff, keep = self._on.cutoff, partial(is_candidate, self._screens)
        for security, bond in screens.candidates(self._on, country, keep):
            yield security, self._profiler.profile(security, bond, cutoff)

    def select(self, country: str) -> Selection:
        """A bond that fails on its terms alone is put to no other test."""
        found = Selection([], [], [], [])
        for security, profile in self.candidates(country):
            found.notices.extend(profile.notices)
            if profile.failure:
                found.excluded.append(Decision.failed(security.id, profile.failure))
                continue
            if self._has_shortcut and (plain := self._plainly_eligible(profile)):
                found.eligible.append(plain)
                continue
            checks, entry, eligible = self.verdict(security, profile)
            if failure := first_failure(checks):
                found.excluded.append(Decision.failed(security.id, failure))
                found.notices.extend(self._missing_data(security.id, failure))
                continue
            found.eligible.append(eligible)
            if failure := first_failure(entry):
                found.barred.append(Decision.failed(security.id, failure))
        return found

    def verdict(self, security: Security, profile: Profile) -> Verdict:
        """The checks that depend on the date, in the order in which `decisions` reports a failure."""
        on, bond = self._on, profile.bond
        checks = [screens.outstanding(on, security)]
        entry: list[Check] = []
        if self._screens.excluded_events:
            checks.extend(self._event_checks(bond))
        score = self._credit.assess(profile, checks, entry) if self._credit else None
        end = tenor.assess(on, security, profile, checks, entry)
        amount = self._amount(security, profile, checks)
        value = amount * self._unit_value(profile, checks)
        return Verdict(checks, entry, self._eligible(profile, score, end, amount, value))

    def _plainly_eligible(self, profile: Profile) -> Eligible | None:
        """A quick yes for the many bonds to which nothing has happened. None leaves the answer to `verdict`."""
        on, bond = self._on, profile.bond
        first, last = self._plain_ends
        end = profile.plain_end
        if (
            end is None
            or not first <= end < last
            or on.date >= profile.quiet_until
            or bond.id in on.market.tranches
        ):
            return None
        score = self._credit.plain_score(profile) if self._credit else None
        amount = on.amount(bond.id)
        if (self._credit and not score) or not amount or amount < profile.min_amount:
            return None
        quote, rate = on.locked_quote(bond.id), self._rate(bond.currency)
        if quote is None or rate is None or isnan(quote.ratio):
            return None
        return self._eligible(profile, score, end, amount, amount * (quote.value * rate))

    def _eligible(
        self, profile: Profile, score: int | None, end: date | None, amount: float, value: float
    ) -> Eligible:
        bond, buckets = profile.bond, self._buckets[bisect_right(self._steps, end or date.max)]
        traits = profile.traits + monthly_traits(score, self._rating_levels, buckets)
        detail = f"{profile.description}, {symbol(score)}" if score else profile.description
        return Eligible(
            bond.id, bond.currency, bond.issuer if self._by_issuer else "", amount, value, traits, detail
        )

    def _event_checks(self, bond: Bond) -> Iterator[Check]:
        """None is in force for the bond, issuer or country. A country's default is its government's."""
        on = self._on
        for kind in self._screens.excluded_events:
            national = kind == "sanction" or bond.issuer_type in ("sovereign", "central_bank")
            subjects = (bond.id, bond.issuer, *([bond.country] if national else []))
            hit = [name for name in subjects if on.market.in_force(name, kind, on.date, on.cutoff)]
            yield Check(f"{kind}_event", not hit, hit, "no", f"{kind} in force")

    def _amount(self, security: Security, profile: Profile, checks: list[Check]) -> float:
        """Original face at the cut-off. What is left of it after scheduled redemptions meets the minimum."""
        on = self._on
        face = amount = on.amount(security.id)
        if amount is not None and profile.group and profile.group.combine_144a:
            face = amount = amount + self._unexchanged(security.id)
        if amount is not None and security.schedule:
            face = amount * life.factor(security, on.date, on.cutoff)
        if profile.min_amount:
            checks.append(screens.at_least("amount", face, profile.min_amount))
        else:
            checks.append(Check("amount", bool(face), face, "more than", 0))
        return amount or 0.0

    def _unexchanged(self, registered: str) -> float:
        """What remains of the 144A versions that name this bond as their parent."""
        on, total = self._on, 0.0
        for tranche in on.market.tranches.get(registered, ()):
            terms = tranche.terms_on(on.cutoff)
            twin = terms and terms.parent == registered and "144a" in terms.features
            if terms and twin and terms.issue_date <= on.date and screens.outstanding(on, tranche).passed:
                total += on.amount(tranche.id) or 0.0
        return total

    def _unit_value(self, profile: Profile, checks: list[Check]) -> float:
        """Index currency per unit of original face on the day that notionals are locked; 0 if not known."""
        on, bond, oldest = self._on, profile.bond, self._screens.max_price_age_days
        quote = on.locked_quote(bond.id)
        if quote is None:
            checks.append(screens.priced(on, bond.id))
            return 0.0
        checks.append(Check("price", True, quote.price_date, "a price by", on.lock_date))
        if oldest is not None:
            age = (
                on.calendar.on_or_before(min(on.lock_date, on.market.as_of or on.date)) - quote.price_date
            ).days
            checks.append(Check("price_age", age <= oldest, age, "days at most", oldest))
        if isnan(quote.ratio):
            checks.append(Check("index_ratio", False, None, "a ratio by", on.lock_date))
        rate = self._rate(bond.currency)
        if rate is None:
            checks.append(Check("fx", False, None, f"a {bond.currency} rate by", on.lock_date))
        return quote.value * (rate or 0.0)

    def _rate(self, currency: str) -> float | None:
        """Index currency per unit of `currency`."""
        if currency not in self._rates:
            on = self._on
            index, local = (on.market.spot(name, on.lock_date) for name in (on.rules.currency, currency))
            self._rates[currency] = index / local if index and local else None
        return self._rates[currency]

    def _missing_data(self, bond: str, failure: Check) -> Iterator[Notice]:
        """A bond that lacks only a rate or a ratio is worth a warning; a whole table missing is an error."""
        on = self._on
        if failure.rule == "index_ratio":
            on.market.require("index_ratios", f"the inflation-linked bond {bond}")
        elif failure.rule == "fx":
            on.market.require("fx", f"the bond {bond}, in an index in {on.rules.currency},")
            if on.market.spot(on.rules.currency, on.lock_date) is None:
                raise CalculationError(f"the fx table has no {on.rules.currency} rate by {on.lock_date}")
        else:
            return
        yield Notice(f"missing_{failure.rule}", bond, f"left out: it needs {failure.needed}")
