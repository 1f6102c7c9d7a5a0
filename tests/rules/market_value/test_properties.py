"""Seeded properties, on small random markets."""

from collections import Counter
from datetime import timedelta
from random import Random

import pandas as pd
import pytest

from bondloom.market.dates import month_ends
from bondloom.rules.market_value.selection import Screener
from bondloom.rules.records import first_failure
from bondloom.sample.market import END, base_date, generate
from tests.rules.market_value.cases import (
    APRIL,
    FX,
    GSS,
    JUNE,
    LONG_AGO,
    MAY,
    explained,
    green,
    market,
    outcomes,
    own,
)
from tests.support.indices import calculate, definition_of
from tests.support.markets import day, market_of

SEEDS = range(4)
RATINGS = ("AAA", "AA-", "A", "BBB-", "BB+", "CCC", "SD", "D", "NR")


def random_rows(seed):
    dice, rows = Random(seed), {"amounts": [], "prices": [], "ratings": [], "events": [], "bonds": []}
    for number in range(40):
        id, maturity = f"B{number:02}", day("2024-05-05") + timedelta(int(8000 * dice.random() ** 2))
        terms = {
            "issuer": f"Issuer {dice.randrange(9)}",
            "label": dice.choice(["green", "green", "social", "sustainability", None]),
            "country": dice.choice(["DE", "DE", "FR", "US", "GB", "CA", "JP"]),
            "currency": dice.choice(["EUR", "USD", "GBP", "CAD"]),
            "sector": dice.choice(["Banks", "Electricity", "Financials", "Agencies", None]),
            "features": dice.choice([None, None, None, "144a", "cdo", "callable"]),
        }
        rows["bonds"].append(green(id, maturity=maturity, coupon=dice.randint(1, 8), **terms))
        rows["amounts"].append((LONG_AGO, id, 1e8 * dice.randint(2, 30)))
        rows["prices"] += [
            (date, id, dice.uniform(90, 110)) for date in (APRIL, "2024-05-15", MAY, "2024-06-14")
        ]
        rows["ratings"] += [
            (LONG_AGO, id, "sp", dice.choice(RATINGS[:6])),
            ("2024-05-08", id, "fitch", dice.choice(RATINGS)),
        ]
    return rows


def world_of(rows, **more):
    rows = {name: listed + more.get(name, []) for name, listed in rows.items()}
    return market(*rows.pop("bonds"), **rows, fx=[(*row, 1.002 * row[2]) for row in FX])


@pytest.mark.parametrize("seed", SEEDS[:2])
def test_sub_indices_add_up_to_their_parent(seed):
    levels = calculate(GSS, world_of(random_rows(seed)), APRIL, JUNE)["levels"]
    levels = levels.query("currency == 'USD' and basis == 'unhedged'")
    columns = ["market_value", "cash", "bonds"]
    totals = levels.set_index(["sub_index", "date"])[columns].sort_index()
    parts = levels[(levels.sub_index != "overall") & ~levels.sub_index.str.endswith("maturity=10+")]
    split = parts.sub_index.str.extract(r"^(?:(?P<parent>.*)/)?(?P<key>\w+)=[^/]*$").fillna("overall")
    sums = parts.groupby([split.parent, split.key, parts.date])[columns].sum()
    assert len(sums.groupby(["parent", "key"])) == 5 + 3 * 4
    assert sums.to_numpy() == pytest.approx(totals.loc[sums.index.droplevel("key")].to_numpy(), rel=1e-12)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_fact_dated_after_the_cutoff_changes_nothing(seed):
    rows, dice = random_rows(seed), Random(seed)
    ids = [row["id"] for row in rows["bonds"]]

    def with_news(facts, ratings):
        return world_of(
            rows,
            bonds=[
                row | {"label": dice.choice(["social", None]), "known": facts} for row in rows["bonds"][::3]
            ],
            amounts=[(facts, id, 1e8 * dice.randint(1, 5)) for id in dice.sample(ids, 10)],
            ratings=[(ratings, id, "sp", dice.choice(RATINGS)) for id in dice.sample(ids, 10)],
            events=[("2024-06-20", id, "redemption", 100, facts) for id in dice.sample(ids, 10)],
        )

    def decided(world):
        """Not the weights: like a price, a default rating changes a bond's value on the day it comes."""
        return [(outcome.basket, outcome.decisions) for outcome in outcomes(world, APRIL, MAY)]

    assert decided(with_news("2024-05-29", "2024-05-30")) == decided(world_of(rows))
    assert decided(with_news("2024-05-28", "2024-05-29")) != decided(world_of(rows))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("by", "limit"), [("country", 0.2), ("issuer", 0.13), ("bond", 0.035)])
def test_caps_hold_in_the_published_weights(seed, by, limit):
    rows = random_rows(seed)
    groups = {row["id"]: row["id" if by == "bond" else by] for row in rows["bonds"]}
    held = calculate(own(currency="EUR", cap={"by": by, "limit": limit}), world_of(rows), APRIL, MAY)[
        "constituents"
    ]
    weights = held.groupby([held.date, held.id.map(groups)]).weight.sum().groupby("date")
    assert list(weights.max()) == pytest.approx([limit, limit], abs=1e-12)
    assert list(weights.sum()) == pytest.approx([1, 1], abs=1e-12)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_candidate_has_one_decision_that_explain_bears_out(seed):
    rows = random_rows(seed)
    world = world_of(rows)
    april, may = outcomes(world, APRIL, MAY)
    assert Counter(d.subject for d in may.decisions) == Counter(
        row["id"] for row in rows["bonds"] if row["label"]
    )
    assert {d.subject for d in may.decisions if d.included} == {held.id for held in may.basket.holdings}
    for decision in may.decisions:
        failure = first_failure(explained(world, decision.subject, previous=april.basket))
        assert (failure.rule if failure else "eligible") == decision.rule


def test_the_shortcut_for_plain_bonds_changes_nothing(monkeypatch):
    world = market_of(**generate(years=1, scale=0.1))
    limits = {"min_months_to_maturity": 12, "min_months_to_enter": 24, "max_months_to_maturity": 120}
    narrow = definition_of("gss", screens=limits, ratings={"best": "AA", "worst": "BBB"})
    dates = month_ends(base_date(1), END)[::3]
    quick = [outcomes(world, *dates, index=index) for index in (GSS, narrow)]
    monkeypatch.setattr(Screener, "_plainly_eligible", lambda *_: None)
    assert [outcomes(world, *dates, index=index) for index in (GSS, narrow)] == quick
    assert all(len(found[-1].basket.holdings) > 50 for found in quick)


def test_the_span_does_not_matter():
    world = world_of(random_rows(7))
    whole, monthly = (calculate(GSS, world, APRIL, JUNE, months) for months in (12, 1))
    for name in ("decisions", "constituents", "countries"):
        pd.testing.assert_frame_equal(whole[name], monthly[name], check_exact=True)
