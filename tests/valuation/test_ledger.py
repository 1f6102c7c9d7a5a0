"""The engine against a fund that keeps its own books, on a market with every event."""

from functools import cache

import pytest

from tests.valuation import eventful
from tests.valuation.eventful import MODES, calculated
from tests.valuation.ledger import Facts, Fund

SERIES = [
    ("overall", "USD", "unhedged"),
    ("overall", "EUR", "unhedged"),
    ("overall", "USD", "hedged"),
    ("overall", "EUR", "hedged"),
    ("overall", "USD", "net"),
    ("type=a", "USD", "unhedged"),
    ("type=b", "EUR", "hedged"),
    ("currency=BRL", "BRL", "unhedged"),
    ("currency=GBP", "GBP", "net"),
    ("currency=PHP", "PHP", "net"),
    ("country=ZA", "USD", "unhedged"),
    ("country=AR", "USD", "unhedged"),
]


@cache
def facts():
    return Facts(eventful.rows())


@pytest.mark.parametrize("series", SERIES, ids=" ".join)
@pytest.mark.parametrize("mode", MODES)
def test_total_return_matches_the_ledger(mode, series):
    index, result = calculated(mode)
    expected = {str(on): level for on, level in Fund(facts(), index, *series).levels().items()}
    found = {on: row["total_return"] for on, row in result.series(*series).items()}
    assert len(found) == 110
    assert found == pytest.approx(expected, rel=0, abs=1e-10)
