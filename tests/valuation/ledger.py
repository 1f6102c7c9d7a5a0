"""A fund that holds bonds, cash and forwards, one calendar day at a time. It imports nothing from the engine.

It knows 30E/360 bonds whose coupons fall on the 28th or earlier, and reads the input rows as they are.
"""

from datetime import date, timedelta
from functools import cache

from dateutil.relativedelta import relativedelta

ONE_DAY = timedelta(1)


def _day(value):
    return date.fromisoformat(value) if isinstance(value, str) else value


def _days_360(start, end):
    months = 12 * (end.year - start.year) + end.month - start.month
    return 30 * months + min(end.day, 30) - min(start.day, 30)


def _is_month_end(on):
    return (on + ONE_DAY).day == 1


def _is_calculated(on):
    return on.weekday() < 5 or _is_month_end(on)


class Facts:
    """Answers about one bond or currency on one day, per 100 of current face."""

    def __init__(self, rows):
        self.bonds = {row["id"]: row for row in rows["bonds"]}
        self.ratings, self.daily = rows["ratings"], {}
        for table in ("prices", "index_ratios", "fx", "rates"):
            for on, key, *values in rows[table]:
                self.daily[table, key, on] = values
        self.events = [(max(_day(on), _day(known or on)), *rest) for on, *rest, known in rows["events"]]
        self.schedule = [
            (i, _day(on), *rest, _day(known or date.min)) for i, on, *rest, known in rows["schedules"]
        ]
        for name in ("coupon_dates", "period", "accrued", "is_flat", "quote", "net_clean"):
            setattr(self, name, cache(getattr(self, name)))

    def latest(self, table, key, on):
        while (table, key, on) not in self.daily:
            on -= ONE_DAY
        return on, *self.daily[table, key, on]

    def happened(self, subject, kind, on):
        return [
            (when, value)
            for when, who, what, value in self.events
            if (who, what) == (subject, kind) and when <= on
        ]

    def maturity(self, id):
        extensions = self.happened(id, "extension", date.max)
        return _day(extensions[0][1] if extensions else self.bonds[id]["maturity"])

    def coupon_dates(self, id):
        step = 12 // (int(self.bonds[id]["frequency"]) or 1)
        return [self.maturity(id) - relativedelta(months=n) for n in range(240, -1, -step)]

    def period(self, id, on):
        """The coupon period that begins on or before the day and ends after it."""
        dates = self.coupon_dates(id)
        return max(d for d in dates if d <= on), min(d for d in dates if d > on)

    def scheduled(self, id, kind, known=date.max):
        return [
            (on, value)
            for i, on, what, value, public in self.schedule
            if (i, what) == (id, kind) and public <= known
        ]

    def interest(self, id, start, end, known):
        total, rate = 0.0, self.bonds[id]["coupon"]
        for change, new_rate in self.scheduled(id, "coupon", known):
            if start < change < end:
                total, start = total + rate * _days_360(start, change) / 360, change
            if change <= start:
                rate = new_rate
        return total + rate * _days_360(start, end) / 360

    def is_ex(self, id, on):
        return (self.period(id, on)[1] - on).days <= self.bonds[id]["ex_days"]

    def next_coupon(self, id, on):
        return 0.0 if self.is_flat(id, on) else self.interest(id, *self.period(id, on), on)

    def accrued(self, id, on):
        if self.is_flat(id, on):
            return 0.0
        earned = self.interest(id, self.period(id, on)[0], on, on)
        return earned - self.next_coupon(id, on) if self.is_ex(id, on) else earned

    def default_notice(self, id, on):
        terms = self.bonds[id]
        subjects = [id, terms["issuer"]] + [terms["country"]] * (terms["issuer_type"] == "sovereign")
        days = [when for subject in subjects for when, _ in self.happened(subject, "default", on)]
        days += [
            _day(when)
            for when, who, _, rating in self.ratings
            if (who, rating) == (id, "D") and _day(when) <= on
        ]
        return min(days, default=None)

    def is_flat(self, id, on):
        suspended = len(self.happened(id, "flat", on)) > len(self.happened(id, "flat_end", on))
        return suspended or self.default_notice(id, on) is not None

    def quote(self, id, on):
        """Its date, and the clean bid and ask."""
        when, bid, ask = self.latest("prices", id, on)
        included = self.accrued(id, when) if self.bonds[id].get("quote") == "dirty" else 0.0
        return when, bid - included, (ask or bid) - included

    def ratio(self, id, on):
        return self.latest("index_ratios", id, on)[1] if "features" in self.bonds[id] else 1.0

    def net_clean(self, id, on, clean, tax):
        """For a plain semi-annual bond under final withholding."""
        coupon, accrued = self.bonds[id]["coupon"] / 2, self.accrued(id, on)
        first = 1 - _days_360(self.period(id, on)[0], on) / 180
        times = [first + n for n in range(sum(d > on for d in self.coupon_dates(id)))]

        def price(rate, paid):
            return sum(paid / (1 + rate) ** t for t in times) + 100 / (1 + rate) ** times[-1]

        low, high = -0.1, 0.5
        for _ in range(60):
            middle = (low + high) / 2
            low, high = (middle, high) if price(middle, coupon) > clean + accrued else (low, middle)
        return price(low * (1 - tax), coupon * (1 - tax)) - accrued * (1 - tax)

    def per_dollar(self, currency, on):
        """Spot and one-month forward."""
        if currency == "USD":
            return 1.0, 1.0
        _, spot, forward = self.latest("fx", currency, on)
        return spot, forward

    def rate(self, currency, on):
        return self.latest("rates", currency, on)[1] / 100


class Fund:
    """Tracks one series. Its value, which starts at 100, is the total return level."""

    def __init__(self, facts, index, path="overall", currency="USD", basis="unhedged"):
        self.facts, self.rules, self.path, self.currency, self.basis = (
            facts,
            index.rules,
            path,
            currency,
            basis,
        )
        self.plan = {_day(on): held for on, held in index.plan.items()}
        self.carried = {_day(on): cash for on, cash in index.carried.items() if path == "overall"}
        self.members, self.with_coupon = set(), set()

    def levels(self):
        on = min(self.plan)
        found = {on: 100.0}
        self.rebalance(on, 100.0)
        while on < max(self.plan):
            on += ONE_DAY
            self.settle(on)
            if _is_calculated(on):
                found[on] = self.value(on)
                if _is_month_end(on):
                    self.rebalance(on, found[on])
                elif self.rules.cash == "daily":
                    self.reinvest(on)
        return found

    def fx(self, currency, on, forward=False):
        """The fund's currency per unit."""

        def per_dollar(name):
            spot, quoted = self.facts.per_dollar(name, on)
            if forward and quoted is None:
                term = (self.ends - self.opened).days / 360
                return spot * (1 + self.facts.rate(name, on) * term) / (1 + self.facts.rate("USD", on) * term)
            return quoted if forward else spot

        return per_dollar(self.currency) / per_dollar(currency)

    def kept(self, id):
        """The share of interest that tax leaves."""
        country = self.facts.bonds[id]["country"]
        return 1 - self.rules.withholding_tax.get(country, 0) / 100 if self.basis == "net" else 1.0

    def clean(self, id, on, ask=False):
        facts, terms = self.facts, self.facts.bonds[id]
        quote = facts.quote(id, on)
        if facts.happened(id, "funge", on):
            parents = facts.quote(terms["parent"], on)
            quote = parents if terms["parent"] in self.members or parents[0] > quote[0] else quote
        price = quote[2 if ask else 1]
        if self.basis == "net" and terms["country"] in self.rules.final_withholding:
            return facts.net_clean(id, on, price, 1 - self.kept(id))
        return price

    def owed(self, id, on):
        detached = (
            self.facts.next_coupon(id, on) if self.facts.is_ex(id, on) and id in self.with_coupon else 0
        )
        return (self.facts.accrued(id, on) + detached) * self.kept(id)

    def worth(self, id, on, ask=False):
        """In the bond's currency."""
        return self.face[id] * (self.clean(id, on, ask) + self.owed(id, on)) / 100 * self.facts.ratio(id, on)

    def bonds_value(self, on):
        return sum(self.worth(id, on) * self.fx(self.facts.bonds[id]["currency"], on) for id in self.face)

    def cash_value(self, on):
        return sum(amount * self.fx(currency, on) for currency, amount in self.cash.items())

    def value(self, on):
        interest = self.facts.rate("USD", self.opened) * (on - self.opened).days / 360
        total = (
            self.bonds_value(on) + self.cash_value(on) + self.deposit * (1 + interest) * self.fx("USD", on)
        )
        for currency, (amount, struck) in self.forwards.items():
            spot, left = self.fx(currency, on), (self.ends - on) / (self.ends - self.opened)
            total += amount * (struck - spot - (self.fx(currency, on, forward=True) - spot) * left)
        return total

    def sale_day(self, id, on):
        sale, wait = self.facts.default_notice(id, on), self.rules.default_exit_days
        if sale is None or wait is None:
            return date.max
        while wait:
            sale += ONE_DAY
            wait -= _is_calculated(sale)
        return sale

    def factor(self, id, on):
        changes = [(when, "capitalisation", v) for when, v in self.facts.scheduled(id, "capitalisation")]
        changes += [(when, "redemption", v) for when, v in self.facts.scheduled(id, "redemption")]
        left = 1.0
        for when, kind, percent in sorted(changes):
            if when <= on:
                left = left - percent / 100 if kind == "redemption" else left * (1 + percent / 100)
        return left

    def rebalance(self, on, wealth):
        """Sell everything, and buy as much of the new basket as the money pays for."""
        facts = self.facts
        books = {
            row["book"]
            for rows in self.plan.values()
            for row in rows
            if self.path in row["sub_indices"].split("|")
        }
        basket = [row for row in self.plan[on] if row["book"] in books]
        before, self.members = self.members, {row["id"] for row in basket}
        self.with_coupon &= self.members
        self.opened, self.ends = on, on + ONE_DAY + relativedelta(day=31)
        self.face = {
            row["id"]: row["notional"] * self.factor(row["id"], on)
            for row in basket
            if self.path in row["sub_indices"].split("|")
            and not facts.happened(row["id"], "redemption", on)
            and self.sale_day(row["id"], on) > on
        }
        cost = {"USD": self.carried.get(on, 0.0)}
        for id in self.face:
            currency = facts.bonds[id]["currency"]
            cost[currency] = cost.get(currency, 0.0) + self.worth(
                id, on, ask=on > min(self.plan) and id not in before
            )
        total = sum(amount * self.fx(currency, on) for currency, amount in cost.items())
        share = wealth / total if total else 0.0
        self.face = {id: face * share for id, face in self.face.items()}
        self.deposit = self.carried.get(on, 0.0) * share
        self.cash = {} if total else {self.currency: wealth}
        hedged = cost if self.basis == "hedged" else {}
        self.forwards = {c: (amount * share, self.fx(c, on, forward=True)) for c, amount in hedged.items()}

    def receive(self, id, on, face, price):
        currency = self.facts.bonds[id]["currency"]
        self.cash[currency] = self.cash.get(currency, 0.0) + face * price / 100 * self.facts.ratio(id, on)

    def settle(self, on):
        """Whoever held a bond on the last day that it had its coupon is paid that coupon."""
        facts, eve = self.facts, on - ONE_DAY
        self.with_coupon |= {
            id for id in self.members if eve < facts.maturity(id) and not facts.is_ex(id, eve)
        }
        for id, face in list(self.face.items()):
            start, end = facts.period(id, eve)
            if end == on and id in self.with_coupon and not facts.is_flat(id, on):
                self.receive(id, on, face, facts.interest(id, start, end, on) * self.kept(id))
            left = 0.0 if on == facts.maturity(id) else face * self.factor(id, on) / self.factor(id, eve)
            if left < face:
                self.receive(
                    id, on, face - left, self.clean(id, on if left else eve) if facts.is_flat(id, on) else 100
                )
            self.face[id] = left
            called = facts.happened(id, "redemption", on)
            if left and (called or self.sale_day(id, on) == on):
                price = (called and called[0][1]) or self.clean(id, on)
                self.receive(id, on, left, price + self.owed(id, on))
                left = 0.0
            if not left:
                del self.face[id]

    def reinvest(self, on):
        if self.face:
            more = 1 + self.cash_value(on) / self.bonds_value(on)
            self.face, self.cash = {id: face * more for id, face in self.face.items()}, {}
