"""Weights within floors and caps, solved exactly."""

from bisect import bisect_left
from collections.abc import Mapping
from math import fsum

from bondloom.errors import CalculationError
from bondloom.rules.records import Notice

TOLERANCE = 1e-12
"""Weights closer than this to a limit are on it: the difference is rounding."""


def normalised(weights: Mapping[str, float], total: float = 1.0) -> dict[str, float]:
    """Scaled to sum to `total`. Weights that sum to nothing stay at nothing."""
    whole = fsum(weights.values())
    return {name: total * (weight / whole) if whole else 0.0 for name, weight in weights.items()}


def bounded(
    weights: Mapping[str, float], cap: float | Mapping[str, float], floor: float = 0.0, total: float = 1.0
) -> tuple[dict[str, float], list[Notice]]:
    """clip(k * weight, floor, cap), for the one k that makes the weights sum to `total`.

    Caps that cannot all hold are scaled up just enough, or floors down, with a notice. A name whose weight is
    zero has nothing to scale, and stays at zero.
    """
    live = {name: weight for name, weight in weights.items() if weight > 0}
    if not live:
        return dict.fromkeys(weights, 0.0), []
    caps = {name: cap[name] if isinstance(cap, Mapping) else cap for name in live}
    room, least = fsum(caps.values()), floor * len(live)
    notices = []
    if room < total - TOLERANCE:
        solved = normalised(caps, total)
        detail = f"the caps add up to {room:.2%}, so each is scaled by {total / room:.6g}"
        notices.append(Notice("caps_relaxed", "", detail))
    elif least > total + TOLERANCE:
        solved = dict.fromkeys(live, total / len(live))
        detail = f"the floors add up to {least:.2%}, so each is scaled by {total / least:.6g}"
        notices.append(Notice("floors_relaxed", "", detail))
    else:
        solved = _clipped(live, caps, floor, total)
        _check(solved, caps, floor, total)
    return {name: solved.get(name, 0.0) for name in weights}, notices


def _clipped(
    weights: Mapping[str, float], caps: Mapping[str, float], floor: float, total: float
) -> dict[str, float]:
    """The sum rises in straight lines between the values of k at which a name meets a limit."""

    def at(k: float) -> dict[str, float]:
        return {name: min(max(k * weight, floor), caps[name]) for name, weight in weights.items()}

    kinks = sorted({limit / weight for name, weight in weights.items() for limit in (floor, caps[name])})
    upper = bisect_left(kinks, total, key=lambda k: fsum(at(k).values()))
    if upper in (0, len(kinks)):
        return at(kinks[0] if upper == 0 else kinks[-1])
    low, high = kinks[upper - 1], kinks[upper]
    free = {n: w for n, w in weights.items() if floor / w <= low and caps[n] / w >= high}
    fixed = {name: weight for name, weight in at((low + high) / 2).items() if name not in free}
    return fixed | normalised(free, total - fsum(fixed.values()))


def _check(solved: Mapping[str, float], caps: Mapping[str, float], floor: float, total: float) -> None:
    slack = 1000 * TOLERANCE
    within = all(floor - slack <= weight <= caps[name] + slack for name, weight in solved.items())
    if not within or abs(fsum(solved.values()) - total) > slack:
        raise CalculationError(f"no weights lie between the floor of {floor:.2%} and the caps")
