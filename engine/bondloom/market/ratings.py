"""The agencies' long-term scales as one score, 1 (AAA) to 22 (default), and the composites built on it."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

AGENCIES = ("fitch", "moodys", "sp")
WITHDRAWN = frozenset({"NR", "WR"})

_LETTERS = "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C D"
_MOODYS = "Aaa Aa1 Aa2 Aa3 A1 A2 A3 Baa1 Baa2 Baa3 Ba1 Ba2 Ba3 B1 B2 B3 Caa1 Caa2 Caa3 Ca C"
SYMBOLS = tuple(_LETTERS.split())
MOODYS_SYMBOLS = tuple(_MOODYS.split())

DEFAULT = 22
LOWEST_INVESTMENT_GRADE = 10
SCORES: dict[str, int] = {
    **{symbol: score for score, symbol in enumerate(SYMBOLS, 1)},
    **{symbol: score for score, symbol in enumerate(MOODYS_SYMBOLS, 1)},
    "RD": DEFAULT,
    "SD": DEFAULT,
}


class Rating(NamedTuple):
    """One agency's standing rating. `since` is the day it first took this symbol; an affirmation keeps it."""

    agency: str
    symbol: str
    score: int
    since: date


def symbol(score: int) -> str:
    return SYMBOLS[score - 1]


def grade(score: int) -> str:
    """The symbol without its notch: 10 is BBB."""
    return symbol(score).rstrip("+-")


def average(ratings: Sequence[Rating]) -> int | None:
    """The iBoxx composite: the mean score, a half going to the worse one. None if unrated."""
    if not ratings:
        return None
    return (2 * sum(rating.score for rating in ratings) + len(ratings)) // (2 * len(ratings))


def middle(ratings: Sequence[Rating]) -> int | None:
    """The only rating, the worse of two or the median of three. None if unrated."""
    scores = sorted(rating.score for rating in ratings)
    return scores[len(scores) // 2] if scores else None


def worst(ratings: Sequence[Rating]) -> int | None:
    return max((rating.score for rating in ratings), default=None)
