"""Deleting what runs have left behind. Only `work/` and `trials/` are touched: no version refers to them."""

from datetime import datetime, timedelta

from bondloom.store.store import Store
from bondloom_tasks.ending import FINAL
from bondloom_tasks.records import State, find_run, tracks


def leftovers(store: Store, age: timedelta, now: datetime) -> list[str]:
    """The folders that can go: none of a run that is under way, or that no record accounts for.

    A run that may yet be resumed keeps its intermediate files, and a what-if its result, until `age` has passed.
    """
    folders = []
    for top in ("work", "trials"):
        for name in store.blobs.children(top):
            run = find_run(store, name)
            states = [track.latest() for track in tracks(store, run) if track.entry.job] if run else []
            if states and all(_spent(state, top, now - age) for state in states):
                folders.append(f"{top}/{name}")
    return folders


def _spent(state: State, top: str, before: datetime) -> bool:
    return state.status != "running" and (state.time <= before or (top == "work" and state.status in FINAL))


def clean(store: Store, age: timedelta, now: datetime) -> list[str]:
    folders = leftovers(store, age, now)
    for folder in folders:
        store.blobs.delete(folder)
    return folders
