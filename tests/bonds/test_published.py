"""Against published figures: Tradeweb/FTSE closing prices of gilts, and ANBIMA's indicative yields."""

import csv
from datetime import date, datetime
from xml.etree import ElementTree

import numpy as np
import pytest

from bondloom.arrays import as_days
from bondloom.bonds.book import Book
from bondloom.market.calendars import Calendars, Holiday
from tests.bonds.making import CONVENTIONS, book_of, calendars, day, security
from tests.support.shared import shared_data


def read(relative):
    with shared_data(relative).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def british(text):
    return datetime.strptime(text, "%d/%m/%Y").date()


def gilt(row, issued):
    """The ex-dividend period is left to the market's defaults."""
    long_first = {"issue_date": "2024-01-11", "first_coupon": "2024-09-07"}
    return security(
        id=row["ISIN"],
        country="GB",
        currency="GBP",
        day_count="ACT/ACT",
        coupon=float(row["Coupon"]),
        maturity=british(row["Maturity"]),
        **(long_first if row["Gilt Name"] == "UKT 3.75 03/27" else {"issue_date": issued[row["ISIN"]]}),
    )


@pytest.fixture(scope="module")
def gilts():
    """For each row that settles before maturity: the row, days to maturity, our accrual and our risk."""
    listed = ElementTree.fromstring(shared_data("gilts/dmo-D1A-20231201.xml").read_text("utf-8").strip())
    issued = {entry.get("ISIN_CODE"): entry.get("FIRST_ISSUE_DATE")[:10] for entry in listed}
    rows = [
        row | {"settles": calendars().get("UK").shift(british(row["Close of Business Date"]), 1)}
        for name in ("20231201", "T24", "TS27")
        for row in read(f"gilts/Tradeweb_FTSE_ClosePrices_{name}.csv")
        if row["Type"] == "Conventional"
    ]
    rows = [row for row in rows if row["settles"] < british(row["Maturity"])]
    book = book_of(gilt(row, issued) for row in rows)
    numbers, days = book.rows(row["ISIN"] for row in rows), as_days(row["settles"] for row in rows)
    accrual = book.accrual(numbers, days)
    risk = book.risk(numbers, days, column(rows, "Clean Price") + accrual.accrued)
    return rows, np.array([(british(row["Maturity"]) - row["settles"]).days for row in rows]), accrual, risk


def column(rows, name):
    return np.array([0.0 if row[name] == "N/A" else float(row[name]) for row in rows])


def test_gilts_match_the_published_accrued_on_every_row(gilts):
    rows, _, accrual, _ = gilts
    published = column(rows, "Accrued Interest")
    assert len(rows) > 350
    assert np.count_nonzero(published < 0) > 20
    np.testing.assert_allclose(accrual.accrued, published, rtol=0, atol=1e-6)


def test_gilts_match_the_published_yield_and_duration_beyond_their_last_year(gilts):
    rows, days_left, _, risk = gilts
    beyond = days_left > 366
    assert np.count_nonzero(beyond) > 120
    np.testing.assert_allclose(risk.yield_[beyond], column(rows, "Yield")[beyond], rtol=0, atol=1e-5)
    np.testing.assert_allclose(
        risk.modified_duration[beyond], column(rows, "Mod Duration")[beyond], rtol=0, atol=1e-5
    )


@pytest.fixture(scope="module")
def brazil():
    """For each published yield with a price: its day, whether it is a linker's, and our gap in bp."""
    texts = ("id", "country", "currency", "frequency", "day_count", "calendar", "quote", "features")
    bonds = {
        row["id"]: security(
            coupon=float(row["coupon"]),
            **{name: row[name] for name in texts},
            **{name: row[name] or None for name in ("issue_date", "accrual_start", "maturity")},
        )
        for row in read("brazil/inputs/bonds.csv")
    }
    holidays = [
        Holiday(day(row["date"]), day(row.get("known") or date.min))
        for row in read("brazil/inputs/holidays.csv")
    ]
    book = Book(bonds, CONVENTIONS, Calendars({"ANBIMA": holidays}))
    prices = {(row["date"], row["id"]): float(row["bid"]) for row in read("brazil/inputs/prices.csv")}
    published = [row for row in read("brazil/published/yields.csv") if (row["date"], row["id"]) in prices]
    rows = book.rows(row["id"] for row in published)
    days = np.array([row["date"] for row in published], "datetime64[D]")
    ours = book.risk(rows, days, np.array([prices[row["date"], row["id"]] for row in published])).yield_
    return days, book.accrual(rows, days).linked, 100 * np.abs(ours - column(published, "yield"))


@pytest.mark.parametrize(("linkers", "since"), [(False, 2010), (True, 2013)])
def test_brazilian_yields_are_within_a_tenth_of_a_basis_point_in_every_year(brazil, linkers, since):
    days, linked, gap = brazil
    years = days.astype("datetime64[Y]").astype(int) + 1970
    for year in range(since, years.max() + 1):
        gaps = gap[(years == year) & (linked == linkers)]
        assert len(gaps) > 1_000
        assert np.mean(gaps <= 0.1) >= 0.98, year


def test_early_linker_yields_agree_on_the_day_that_their_index_ratio_is_not_interpolated(brazil):
    days, linked, gap = brazil
    fifteenth = days - days.astype("datetime64[M]") == np.timedelta64(14, "D")
    gaps = gap[linked & fifteenth & (days < np.datetime64("2013-01-01"))]
    assert len(gaps) > 300
    assert np.mean(gaps <= 0.1) >= 0.98
