"""What the benchmarks share: synthetic stores, and timing the real command."""

import shutil
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import psutil

from bondloom.sample.market import END
from tests.support.cluster import bondloom


class Figure(NamedTuple):
    """`met` is None for a figure that has no target."""

    measure: str
    result: str
    target: str = ""
    met: bool | None = None


def seconds(work) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def backfill(store: Path, workers: int = 2) -> float:
    """Seconds for `run all`, from a cold start to the last process's end."""
    return seconds(
        lambda: bondloom(
            "run", "all", "--to", END, store=store, env={"BONDLOOM_WORKERS": workers}, timeout=3600
        )
    )


@contextmanager
def peak_memory():
    """Yields a list whose one item ends as the most bytes that any child process was seen to hold."""
    peak, done = [0], threading.Event()

    def watch() -> None:
        while not done.wait(0.05):
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    peak[0] = max(peak[0], process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peak
    finally:
        done.set()
        watcher.join()


@dataclass
class Bench:
    """`years` and `scale` are those of the long history; the targets are set for 10 and 1."""

    folder: Path
    years: int
    scale: float

    def loaded(self, name: str, years: int, scale: float) -> Path:
        """A new store that holds the synthetic market and no index."""
        original = self.folder / f"loaded-{years}-{scale:g}"
        if not original.exists():
            bondloom("sample", self.folder / "inputs", "--years", years, "--scale", scale)
            bondloom("load", self.folder / "inputs", store=original)
            shutil.rmtree(self.folder / "inputs")
        return Path(shutil.copytree(original, self.folder / name))

    @cached_property
    def history(self) -> tuple[Path, float]:
        """The long history of every index, and the seconds that it took on two workers."""
        store = self.loaded("history", self.years, self.scale)
        return store, backfill(store)
