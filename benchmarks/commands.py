"""How soon the small commands answer."""

from collections.abc import Iterator
from statistics import median

from benchmarks.bench import Bench, Figure, seconds
from bondloom.sample.market import END
from tests.support.cluster import bondloom


def measure(bench: Bench) -> Iterator[Figure]:
    store, _ = bench.history
    for words, limit in (
        (["--help"], 0.3),
        (["show", "gemx", "levels", "--date", str(END), "--format", "csv"], 1.5),
    ):
        took = median(seconds(lambda words=words: bondloom(*words, store=store)) for _ in range(5))
        yield Figure(f"`bondloom {' '.join(words[:3])}`", f"{took:.2f} s", f"about {limit} s", took <= limit)
