"""Bonds and books for these tests, from plain terms."""

import random
import tomllib
from datetime import date, timedelta
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from dateutil.relativedelta import relativedelta

from bondloom.arrays import as_days
from bondloom.bonds.book import Book
from bondloom.bonds.conventions import Conventions
from bondloom.bonds.security import Security
from bondloom.bonds.terms import Bond, Event, ScheduleEntry
from bondloom.market.builtin_calendars import builtin_calendars
from bondloom.market.calendars import Calendars
from bondloom.market.daycounts import YEAR_DAYS

CONVENTIONS = Conventions.model_validate(
    tomllib.loads((Path(__file__).parents[2] / "config/markets.toml").read_text())
)
_DATES = {"issue_date", "maturity", "accrual_start", "first_coupon", "first_call", "reset_date", "known"}


@cache
def calendars():
    return Calendars(builtin_calendars())


def day(text):
    return date.fromisoformat(text) if isinstance(text, str) else text


def terms(id="A", features="", **given):
    """A 5% semi-annual 30/360 dollar bond from 2020-01-15 to 2030-01-15, unless `given` says otherwise."""
    plain = {
        "issuer": "Synthetic issuer",
        "country": "MX",
        "currency": "USD",
        "issuer_type": "sovereign",
        "coupon": 5.0,
        "frequency": "2",
        "day_count": "30/360",
        "issue_date": "2020-01-15",
        "maturity": "2030-01-15",
    }
    values = {name: day(value) if name in _DATES else value for name, value in (plain | given).items()}
    return Bond(id=id, features=frozenset(features.split()), **values)


def security(schedule=(), events=(), later=(), **given):
    """Schedule rows are (day, kind, value[, known]); events (day, kind, value, known); `later` are new terms."""
    entries = [ScheduleEntry(day(row[0]), row[1], row[2], *map(day, row[3:])) for row in schedule]
    happenings = [Event(day(on), kind, day(value), day(known)) for on, kind, value, known in events]
    versions = (terms(**given), *(terms(**given | change) for change in later))
    return Security(versions[0].id, versions, tuple(sorted(entries)), tuple(happenings))


def book_of(securities):
    return Book({each.id: each for each in securities}, CONVENTIONS, calendars())


def figures(bond, on, clean=100.0, dirty=None, tax=None):
    """Every figure of `accrual` and `risk` for one bond-day."""
    book = book_of([bond])
    rows, days = book.rows([bond.id]), as_days([day(on)])
    accrual = book.accrual(rows, days)
    price = clean + accrual.accrued if dirty is None else np.array([dirty])
    risk = book.risk(rows, days, price, None if tax is None else np.array([tax]))
    return SimpleNamespace(**{k: v[0].item() for k, v in (accrual._asdict() | risk._asdict()).items()})


def dirty_price(bond, on, yield_, tax=None):
    book = book_of([bond])
    tax = None if tax is None else np.array([tax])
    return book.dirty_price(book.rows([bond.id]), as_days([day(on)]), np.array([yield_]), tax).item()


def payments(bond, after="1990-01-01", through="2100-01-01"):
    """(ISO day, coupon, principal), with amounts rounded to ten places."""
    book = book_of([bond])
    paid = book.payments(book.rows([bond.id]), day(after), day(through))
    return list(
        zip(
            paid.day.astype(str),
            paid.coupon.round(10).tolist(),
            paid.principal.round(10).tolist(),
            strict=True,
        )
    )


def random_securities(count, seed):
    """Synthetic bonds of every day count and frequency, with stubs, month ends, ex periods, steps and sinks."""
    rng = random.Random(seed)
    return [_random_security(f"R{number}", rng) for number in range(count)]


def _random_security(id, rng):
    day_count = rng.choice(list(YEAR_DAYS))
    frequency = rng.choice(["0", "1", "2", "2", "4", "12", *["182D"] * (day_count[:5] == "ACT/3") * 2])
    maturity = date(2027, 1, 1) + timedelta(rng.randrange(365 * rng.choice([3, 10, 30])))
    if rng.random() < 0.3:
        maturity += relativedelta(day=rng.choice([29, 30, 31, 31]))
    dates = [maturity]
    while dates[0] > date(2024, 7, 1):
        dates.insert(0, _periods_before(maturity, len(dates), frequency))
    start, first_coupon = dates[0], None
    stub = "none" if day_count == "BUS/252" or frequency == "0" else rng.choice(["none", "short", "long"])
    if stub != "none":
        start += timedelta(rng.randrange(1, (dates[1] - dates[0]).days))
    if stub == "long":
        first_coupon = dates[2]
    inner, schedule = dates[3:-1] if frequency != "0" else [], []
    if inner and rng.random() < 0.2:
        schedule += [(on, "coupon", rng.uniform(1, 12)) for on in rng.sample(inner, min(2, len(inner)))]
    if inner and rng.random() < 0.2:
        schedule += [(on, "redemption", rng.uniform(5, 20)) for on in rng.sample(inner, min(4, len(inner)))]
    return security(
        schedule,
        id=id,
        coupon=0.0 if frequency == "0" else rng.randrange(1, 120) / 8,
        frequency=frequency,
        day_count=day_count,
        issue_date=start,
        first_coupon=first_coupon,
        maturity=maturity,
        ex_days=rng.choice([0, 0, 3, 7, 10]),
        ex_basis=rng.choice(["calendar", "business"]),
        calendar="ANBIMA" if day_count == "BUS/252" else "TARGET",
    )


def _periods_before(maturity, count, frequency):
    if frequency == "182D":
        return maturity - timedelta(182 * count)
    on_month_end = (maturity + timedelta(1)).day == 1
    return maturity + relativedelta(
        months=-count * 12 // max(int(frequency), 1), day=31 if on_month_end else None
    )
