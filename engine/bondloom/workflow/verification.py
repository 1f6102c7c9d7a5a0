"""Checking a store's hashes, and a recomputed version against the published one."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np
import pyarrow as pa

from bondloom.errors import DamagedStoreError
from bondloom.store import inputs
from bondloom.store.manifests import DataFile, InputManifest, Manifest
from bondloom.store.snapshots import History, Snapshot, differing_months, preview_days
from bondloom.store.store import Store

M = TypeVar("M", Manifest, InputManifest)

TOLERANCE = 1e-9
"""Relative. Another processor or NumPy build may round exp and log differently in the last place."""


def damage(store: Store, indices: Sequence[str]) -> tuple[int, list[str]]:
    """How many files all the input versions and these indices' versions have, and what is wrong with any."""
    histories = [History(store, i, preview=day) for i in indices for day in (None, *preview_days(store, i))]
    faults: list[str] = []
    paths: set[str] = set()
    pinned = 0
    for history in histories:
        for manifest in _manifests(store, history.folder, Manifest, 0, faults):
            paths |= _paths(manifest.tables.values())
            paths |= {path for s in manifest.segments for path in (s.pins.rules, s.pins.calendars)}
            pinned = max(pinned, *(segment.pins.input_version for segment in manifest.segments))
    for loaded in _manifests(store, inputs.FOLDER, InputManifest, pinned, faults):
        paths |= _paths(loaded.tables.values())
    for path in sorted(paths):
        try:
            store.get(path)
        except DamagedStoreError as error:
            faults.append(str(error))
    return len(paths), faults


def _paths(tables: Iterable[list[DataFile]]) -> set[str]:
    return {file.path for files in tables for file in files}


def _manifests(store: Store, folder: str, model: type[M], at_least: int, faults: list[str]) -> Iterator[M]:
    for number in range(1, max([at_least, *store.numbers(folder)]) + 1):
        try:
            manifest = store.manifest(folder, number, model)
        except DamagedStoreError as error:
            faults.append(str(error))
            continue
        if manifest is None:
            faults.append(f"{folder}/{number:08d}.json is missing from the store {store.location}")
        else:
            yield manifest


def differences(published: Snapshot, recomputed: Snapshot) -> tuple[list[str], bool]:
    """Where the two differ beyond the tolerance, and whether they are the same bit for bit.

    `checks` is left out, since its limits may be changed without a restatement; so are the carried-over
    tables, whose effect shows in the others.
    """
    faults, exact = [], True
    for name in ("levels", "constituents", "countries", "decisions", "underlyings", "warnings"):
        for end in differing_months(published, recomputed, name):
            old, new = (snapshot.table(name, end.replace(day=1), end) for snapshot in (published, recomputed))
            fault, same = _difference(old, new)
            exact &= same
            if fault:
                faults.append(f"{name}, {end:%Y-%m}: {fault}")
    return faults, exact


def _difference(old: pa.Table, new: pa.Table) -> tuple[str | None, bool]:
    if old.num_rows != new.num_rows:
        return f"{old.num_rows} rows are published and {new.num_rows} recomputed", False
    exact = True
    for column in old.column_names:
        if column not in new.column_names:
            return f"the column {column} was not recomputed", False
        before, after = old[column].to_numpy(), new[column].to_numpy()
        if pa.types.is_floating(old[column].type):
            exact &= np.array_equal(before, after, equal_nan=True)
            wrong = ~np.isclose(before, after, rtol=TOLERANCE, atol=TOLERANCE, equal_nan=True)
        else:
            wrong = (before != after) & ((before == before) | (after == after))
        if wrong.any():
            at = int(wrong.argmax())
            return (
                f"{column} on {old['date'][at]} is published as {before[at]} and recomputed as {after[at]}",
                False,
            )
    return None, exact
