"""The documented Python interface to a store. `bondloom` itself exports it."""

import os
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bondloom.config import Config, index_id
from bondloom.errors import InputError
from bondloom.store.snapshots import History, published_indices, version_rows
from bondloom.store.store import Store

if TYPE_CHECKING:
    import pandas as pd

    from bondloom.workflow.loading import LoadReport


def _day(value: date | str | None, default: date) -> date:
    if isinstance(value, datetime):
        return value.date()
    try:
        return date.fromisoformat(value) if isinstance(value, str) else value or default
    except ValueError:
        raise InputError(f"{value!r} is not a date: write it as YYYY-MM-DD") from None


class StoreReader:
    """Published snapshots as pandas frames. Make one with `open_store`."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def indices(self) -> list[str]:
        """The ids of the published indices."""
        return published_indices(self._store)

    def versions(self, index: str) -> "pd.DataFrame":
        """A row for each version, oldest first, as `bondloom versions` prints them."""
        import pandas as pd

        return pd.DataFrame(version_rows(History(self._store, index_id(index))))

    def read(
        self,
        index: str,
        table: str,
        *,
        version: int | None = None,
        start: date | str | None = None,
        end: date | str | None = None,
    ) -> "pd.DataFrame":
        """A published table from `start` to `end`, both included, in the latest version unless one is named."""
        snapshot = History(self._store, index_id(index)).snapshot(version)
        rows = snapshot.published(table, _day(start, date.min), _day(end, date.max))
        frame: pd.DataFrame = rows.to_pandas(date_as_object=False)
        return frame


def _store(location: str | Path | None) -> Store:
    return Store.at(location or os.environ.get("BONDLOOM_STORE") or "bondloom-store")


def load(*paths: str | Path, store: str | Path | None = None, **options: Any) -> "LoadReport":
    """What `bondloom load` does. `options` are its flags, such as `withdraw=True` or `date_order="dmy"`.

    The result has `version`, `changed`, `rows` (a count by table), `warnings` and `notes`.
    """
    from bondloom.workflow import loading

    folder = os.environ.get("BONDLOOM_CONFIG")
    config = Config(Path(folder) if folder else None)
    return loading.load(_store(store), paths, loading.LoadOptions(**options), config=config)


def open_store(location: str | Path | None = None) -> StoreReader:
    """A folder or an `s3://` URL; by default `BONDLOOM_STORE`, else `./bondloom-store`."""
    return StoreReader(_store(location))
