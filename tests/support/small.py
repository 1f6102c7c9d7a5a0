"""A synthetic market and an index small enough to work out by hand.

Zero-coupon bonds carry no accrued interest, so a level is a ratio of sums of price times amount.
"""

from datetime import date, timedelta

from tests.support.markets import bond, day

BASE = "2022-12-31"
RULES = 'family = "market-value"\nname = "Small"\ncalendar = "WEEKDAYS"\n'


def price(id, when):
    """A starts at 80 and gains a hundredth a day; B stays at 50; C starts at 90 and loses a hundredth."""
    days = (day(when) - day(BASE)).days
    return {"A": 80 + days / 100, "B": 50.0, "C": 90 - days / 100}[id]


def weekdays(first, last):
    days = (day(first) + timedelta(n) for n in range((day(last) - day(first)).days + 1))
    return [each for each in days if each.weekday() < 5]


def zero(id, **terms):
    return bond(id, coupon=0, frequency="0", features="zero_coupon", **terms)


def rows(last=date(2025, 6, 30), issuer="Synthetic issuer"):
    """A (Mexico, 1 billion) and B (Peru, 2 billion) throughout; C (Peru, 1 billion) from March 2023."""
    return {
        "bonds": [
            zero("A"),
            zero("B", country="PE"),
            zero("C", country="PE", issue_date="2023-03-10", issuer=issuer),
        ],
        "amounts": [("2022-01-03", "A", 1e9), ("2022-01-03", "B", 2e9), ("2023-03-10", "C", 1e9)],
        "prices": [
            (when, id, price(id, when))
            for when in weekdays("2022-12-01", last)
            for id in "ABC"
            if id != "C" or when >= date(2023, 3, 10)
        ],
    }


def index_file(folder, extra="", name="small"):
    path = folder / f"{name}.toml"
    path.write_text(RULES + extra)
    return path
