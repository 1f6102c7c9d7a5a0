"""A daily close, its growth with history, and what a year of them leaves on disk."""

from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from statistics import median

import pyarrow.compute as pc

import bondloom_workers
from benchmarks.bench import Bench, Figure, backfill, seconds
from bondloom.inputs.tables import TABLES
from bondloom.market.calendars import Calendar
from bondloom.sample.market import END, base_date, generate
from bondloom.store import inputs
from bondloom.store.store import Store
from tests.support.cluster import warm_cluster

_TIMED = Calendar().calculation_days(END - timedelta(8), END)


def _closes(bench: Bench, years: int) -> list[float]:
    """Seconds for the command on each of the last days. The very last is a month end, which rebalances."""
    with warm_cluster(bench.loaded(f"closes-{years}", years, bench.scale)) as cluster:
        cluster.bondloom("run", "all", "--to", _TIMED[0] - timedelta(1))
        return [seconds(lambda day=day: cluster.bondloom("run", "all", "--to", day)) for day in _TIMED]


def measure(bench: Bench) -> Iterator[Figure]:
    short, long = _closes(bench, 1), _closes(bench, bench.years)
    usual = median(long[:-1])
    result = f"{usual:.1f} s; {long[-1]:.1f} s at a month end"
    yield Figure("A daily close of all five on warm workers", result, "about 5 s or less", max(long) <= 5)
    growth = usual / median(short[:-1])
    yield Figure(
        "That close with the long history against one year's",
        f"{growth:.2f} times",
        "1.3 times or less",
        growth <= 1.3,
    )


def _megabytes(folder: Path) -> float:
    """Whole blocks, as the file system allots them."""
    return sum(512 * path.stat().st_blocks for path in folder.rglob("*")) / 1e6


def measure_disk(bench: Bench) -> Iterator[Figure]:
    """Whole stores, with inputs and run records. The daily one loads each day's prices before its close."""
    at_once, daily, market = (
        bench.loaded("at-once", 1, bench.scale),
        bench.folder / "daily",
        generate(1, bench.scale),
    )
    backfill(at_once)
    loaded = date.min
    with warm_cluster(daily) as cluster:
        for day in Calendar().calculation_days(base_date(1) - timedelta(1), END):
            rows = {
                name: table.filter((pc.field("date") > loaded) & (pc.field("date") <= day))
                if TABLES[name].daily
                else table
                for name, table in market.items()
                if TABLES[name].daily or loaded == date.min
            }
            inputs.commit(Store.at(daily), rows, f"prices of {day}")
            bondloom_workers.run("all", day, store=daily, broker=cluster.broker)
            loaded = day
    ours, least = _megabytes(daily), _megabytes(at_once)
    result = f"{ours / least:.2f} times: {ours:.0f} against {least:.0f} MB"
    yield Figure(
        "A year of daily closes on disk against its backfill", result, "3 times or less", ours <= 3 * least
    )
