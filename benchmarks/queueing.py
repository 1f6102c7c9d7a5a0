"""What Celery and Redis add to a backfill, and how large its tasks are."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import median

import psutil

from benchmarks.bench import Bench, Figure, seconds
from bondloom.sample.market import END
from tests.support.cluster import warm_cluster


def _cluster_cpu() -> float:
    return sum(sum(process.cpu_times()[:2]) for process in psutil.Process().children(recursive=True))


def measure(bench: Bench) -> Iterator[Figure]:
    """The share is of the workers' time from the first task to the last that no task was running in.

    That counts waiting for the slowest task of a step too, so it overstates what messages cost.
    """
    with warm_cluster(bench.loaded("queueing", bench.years, bench.scale)) as cluster:
        before = _cluster_cpu()
        took = seconds(lambda: cluster.bondloom("run", "all", "--to", END))
        cpu, tasks = _cluster_cpu() - before, cluster.events("task")
    first, last = min(task["start"] for task in tasks), max(task["start"] + task["seconds"] for task in tasks)
    between = 1 - sum(task["seconds"] for task in tasks) / (2 * (last - first))
    outside = 1 - sum(task["cpu"] for task in tasks) / cpu
    yield Figure(
        "Queueing, messages and Redis",
        f"{between:.1%} of worker time is between tasks; {outside:.1%} of all CPU is outside them",
        "under 15%",
        max(between, outside) < 0.15,
    )
    by_name = defaultdict(list)
    for task in tasks:
        by_name[task["task"]].append(task["seconds"])
    for name, times in by_name.items():
        sizes = f"median {1000 * median(times):.0f} ms, longest {max(times):.2f} s"
        yield Figure(f"Task `{name}`", f"{len(times)} tasks, {sum(times):.1f} s in all, {sizes}")
    yield Figure("The backfill on warm workers", f"{took:.1f} s")
