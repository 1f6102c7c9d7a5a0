import random
from math import fsum

import pytest

from bondloom.rules.capping import bounded


def test_a_weight_just_over_its_cap():
    weights, notices = bounded({"A": 0.50006, "B": 0.29997, "C": 0.19997}, 0.5)
    assert weights == pytest.approx({"A": 0.5, "B": 0.3000060007, "C": 0.1999939993}, abs=1e-10)
    assert not notices


def test_one_factor_serves_cap_and_floor():
    # A is capped at 50 and D floored at 5, which leaves 45 for B and C as 2 to 1.
    weights, _ = bounded({"A": 84, "B": 10, "C": 5, "D": 1}, 0.5, 0.05)
    assert weights == pytest.approx({"A": 0.5, "B": 0.3, "C": 0.15, "D": 0.05})


@pytest.mark.parametrize(
    ("names", "kinds"), [(9, ["caps_relaxed"]), (10, []), (100, []), (101, ["floors_relaxed"])]
)
def test_limits_give_way_only_when_they_cannot_hold(names, kinds):
    weights, notices = bounded({str(n): n + 1.0 for n in range(names)}, 0.1, 0.01)
    assert list(weights.values()) == pytest.approx([1 / names] * names)
    assert [notice.kind for notice in notices] == kinds


def test_unequal_caps_are_relaxed_in_proportion():
    assert bounded({"A": 1, "B": 9}, {"A": 0.15, "B": 0.05})[0] == pytest.approx({"A": 0.75, "B": 0.25})


@pytest.mark.parametrize("seed", range(50))
def test_the_result_is_the_clipped_multiple_that_bisection_finds(seed):
    rng = random.Random(seed)
    raw = {str(n): rng.choice([1.0, rng.lognormvariate(0, 3)]) for n in range(rng.randint(11, 60))}
    low, high = 0.0, 1e12
    for _ in range(200):
        k = (low + high) / 2
        clipped = {name: min(max(k * weight, 0.01), 0.1) for name, weight in raw.items()}
        low, high = (k, high) if fsum(clipped.values()) < 1 else (low, k)
    assert bounded(raw, 0.1, 0.01)[0] == pytest.approx(clipped, abs=1e-12)
