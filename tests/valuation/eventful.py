"""A seeded synthetic market, January to June 2024, in which every kind of bond and event occurs."""

import random
from datetime import date, timedelta
from functools import cache

from bondloom.valuation.settings import ValuationRules
from tests.support.markets import bond, day, market_of
from tests.valuation.harness import BASE, Index, holding

LAST = "2024-06-30"
REBALANCINGS = (BASE, "2024-02-29", "2024-03-31", "2024-04-30", "2024-05-31", LAST)
MODES = {"monthly": {}, "daily": {"cash": "daily"}, "deposit": {"cash": "deposit", "default_exit_days": 3}}
TAX = {"BR": 15.0, "PH": 20.0, "ZA": 7.5, "MX": 4.9, "GB": 10.0}
_CURRENCIES = {"BR": "BRL", "PH": "PHP", "ZA": "ZAR", "GB": "GBP"}
_SPOTS = {"BRL": 5.0, "PHP": 56.0, "ZAR": 19.0, "GBP": 0.8, "EUR": 0.92}

# Id: country, maturity and other terms.
_BONDS = {
    "plain": ("MX", "2034-03-15", {}),
    "weekend coupon": ("MX", "2031-03-16", {}),
    "zero": ("BR", "2029-07-01", {"coupon": 0, "frequency": "0"}),
    "dirty": ("BR", "2030-04-10", {"quote": "dirty"}),
    "linker": ("BR", "2033-05-18", {"features": "inflation_linked", "quote": "dirty"}),
    "linker matures": ("BR", "2024-04-13", {"features": "inflation_linked"}),
    "ex": ("ZA", "2032-03-05", {"ex_days": 10}),
    "joins ex": ("ZA", "2036-04-06", {"ex_days": 10}),
    "ex at base": ("GB", "2035-02-05", {"ex_days": 7, "frequency": "4", "quote": "dirty"}),
    "called ex": ("GB", "2033-04-22", {"ex_days": 10}),
    "called joining ex": ("GB", "2033-05-07", {"ex_days": 10}),
    "called": ("MX", "2030-06-10", {}),
    "called on coupon": ("MX", "2030-05-14", {}),
    "bought back": ("MX", "2030-01-20", {}),
    "called late": ("MX", "2030-01-20", {}),
    "called after cut-off": ("MX", "2030-01-20", {}),
    "matures": ("MX", "2024-03-09", {}),
    "extended": ("MX", "2024-04-18", {}),
    "step-up": ("MX", "2032-02-20", {"frequency": "4"}),
    "sinker": ("ZA", "2028-03-20", {"frequency": "4", "ex_days": 10}),
    "capitalising": ("MX", "2035-04-12", {}),
    "parent": ("MX", "2038-03-12", {}),
    "tranche": ("MX", "2038-03-12", {"parent": "parent"}),
    "outside parent": ("MX", "2039-03-12", {}),
    "lone tranche": ("MX", "2039-03-12", {"parent": "outside parent"}),
    "flat": ("MX", "2031-04-08", {"issuer": "Acme", "issuer_type": "corporate", "quote": "dirty"}),
    "issuer default": ("MX", "2031-05-21", {"issuer": "Bust", "issuer_type": "corporate"}),
    "rated default": ("MX", "2031-05-21", {"issuer": "Junk", "issuer_type": "corporate"}),
    "country default": ("AR", "2030-04-24", {}),
    "defaults at maturity": ("AR", "2024-04-16", {}),
    "defaulted sinker": ("AR", "2029-04-17", {}),
    "final tax": ("PH", "2031-03-22", {}),
    "final tax joins": ("PH", "2036-05-03", {}),
}
_EVENTS = [
    ("2024-04-16", "called ex", "redemption", 101.5, "2024-03-10"),
    ("2024-05-03", "called joining ex", "redemption", 100.5, "2024-05-01"),
    ("2024-03-23", "called", "redemption", 102.0, "2024-02-20"),
    ("2024-05-14", "called on coupon", "redemption", 103.0, "2024-04-10"),
    ("2024-02-21", "bought back", "redemption", None, None),
    ("2024-06-04", "called late", "redemption", 101.0, "2024-06-12"),
    ("2024-04-29", "called after cut-off", "redemption", 101.0, None),
    ("2024-04-18", "extended", "extension", "2029-04-18", "2024-03-05"),
    ("2024-03-12", "tranche", "funge", None, None),
    ("2024-03-12", "lone tranche", "funge", None, None),
    ("2024-03-26", "flat", "flat", None, None),
    ("2024-05-08", "flat", "flat_end", None, None),
    ("2024-05-06", "Bust", "default", None, "2024-05-09"),
    ("2024-04-12", "AR", "default", None, None),
]
_SCHEDULES = [
    ("step-up", "2024-02-20", "coupon", 9.0, None),
    ("step-up", "2024-04-05", "coupon", 9.5, "2024-03-11"),
    ("sinker", "2024-03-20", "redemption", 20.0, None),
    ("sinker", "2024-06-20", "redemption", 15.0, None),
    ("defaulted sinker", "2024-04-17", "redemption", 30.0, None),
    ("capitalising", "2024-04-12", "capitalisation", 2.5, None),
]
# The first and the last rebalancing at which a bond is held, where they are not the index's own.
_HELD = {
    "linker matures": (0, 2),
    "joins ex": (2, 5),
    "called ex": (0, 2),
    "called joining ex": (3, 3),
    "called": (0, 1),
    "called on coupon": (1, 3),
    "bought back": (0, 0),
    "called late": (0, 4),
    "called after cut-off": (0, 3),
    "matures": (0, 1),
    "tranche": (0, 1),
    "lone tranche": (0, 1),
    "outside parent": (2, 5),
    "issuer default": (0, 3),
    "rated default": (0, 4),
    "country default": (0, 3),
    "defaults at maturity": (0, 2),
    "defaulted sinker": (0, 2),
    "final tax joins": (2, 5),
}


def _walk(rng, start, step, gaps=0.0):
    """A value for each weekday, with some days missing."""
    on, value = date(2024, 1, 31), start
    while on <= day(LAST):
        if on.weekday() < 5 and (on == day(BASE) or rng.random() >= gaps):
            yield on, value
        on, value = on + timedelta(1), value * (1 + rng.gauss(0, step))


def rows(seed=1):
    """The input tables as lists of rows. BRL has interest rates but no forwards."""
    rng = random.Random(seed)
    bonds, prices = [], []
    for id, (country, maturity, terms) in _BONDS.items():
        usual = {
            "country": country,
            "currency": _CURRENCIES.get(country, "USD"),
            "coupon": rng.randint(8, 40) / 4,
            "day_count": "30E/360",
            "issue_date": f"2020{maturity[4:]}",
            "maturity": maturity,
            "ex_days": 0,
        }
        bonds.append(bond(id, **usual | terms))
        for on, bid in _walk(rng, rng.uniform(85, 105), 0.004, gaps=0.15):
            if id != "lone tranche" or on < date(2024, 3, 20):
                prices.append((on, id, bid, bid + 0.3 if rng.random() < 0.9 else None))
    return {
        "bonds": bonds,
        "prices": prices,
        "events": _EVENTS,
        "schedules": _SCHEDULES,
        "ratings": [
            ("2020-01-01", "rated default", "sp", "CCC"),
            ("2024-05-29", "rated default", "sp", "D"),
        ],
        "index_ratios": [
            (on, id, ratio) for id in ("linker", "linker matures") for on, ratio in _walk(rng, 1.4, 0.001)
        ],
        "fx": [
            (on, currency, spot, None if currency == "BRL" else spot * rng.uniform(0.997, 1.006))
            for currency, start in _SPOTS.items()
            for on, spot in _walk(rng, start, 0.006, gaps=0.05)
        ],
        "rates": [
            (on, currency, rate)
            for currency, start in (("USD", 5.3), ("BRL", 11.0))
            for on, rate in _walk(rng, start, 0.01)
        ],
    }


def plan(bonds, seed=1):
    """Notionals change each month, and bonds move between `type=a` and `type=b`."""
    rng, baskets = random.Random(seed), {}
    for month, on in enumerate(REBALANCINGS):
        baskets[on] = []
        for terms in bonds:
            first, last = _HELD.get(terms["id"], (0, 5))
            notional = rng.uniform(1e8, 9e8) * _SPOTS.get(terms["currency"], 1)
            if first <= month <= last:
                paths = ("overall", f"currency={terms['currency']}", f"type={rng.choice('ab')}")
                baskets[on].append(holding(terms["id"], notional, paths))
            # A second book holds other notionals, and takes its bonds on a month sooner.
            if first - 1 <= month <= last and terms["country"] in ("ZA", "AR"):
                baskets[on].append(holding(terms["id"], 1e9, (f"country={terms['country']}",), "single"))
    return baskets


@cache
def calculated(mode):
    """The index in one of MODES, and its tables."""
    tables = rows()
    variants = {"other_currencies": ("EUR",), "hedged": True, "net_of_tax": True}
    rules = ValuationRules(withholding_tax=TAX, final_withholding=("PH",), **variants | MODES[mode])
    carried = {"2024-02-29": 3e8, "2024-03-31": 7e8} if mode == "deposit" else {}
    index = Index(market_of(**tables), plan(tables["bonds"]), rules, carried)
    return index, index.run(LAST)
