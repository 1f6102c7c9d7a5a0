"""A store in a folder."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from bondloom.errors import StoreError
from bondloom.store.blobs import Blobs, checked_key


def _sync(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _make(folder: Path, durable: bool) -> None:
    if not folder.is_dir():
        _make(folder.parent, durable)
        folder.mkdir(exist_ok=True)
        if durable:
            _sync(folder.parent)


class LocalBlobs(Blobs):
    """A blob is written under a hidden name, then linked or renamed into place."""

    def __init__(self, root: Path) -> None:
        self.root = root.expanduser().absolute()
        self.location = str(self.root)

    @contextmanager
    def _path(self, key: str, verb: str) -> Iterator[Path]:
        try:
            yield self.root / checked_key(key)
        except OSError as error:
            raise StoreError(f"cannot {verb} {key} in the store {self.root}: {error.strerror}") from error

    @contextmanager
    def _staged(self, path: Path, data: bytes, durable: bool) -> Iterator[Path]:
        _make(path.parent, durable)
        staged = path.with_name(f".{uuid4().hex}.part")
        try:
            with staged.open("wb") as file:
                file.write(data)
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            yield staged
            if durable:
                _sync(path.parent)
        finally:
            staged.unlink(missing_ok=True)

    def read(self, key: str) -> bytes | None:
        with self._path(key, "read") as path, suppress(FileNotFoundError):
            return path.read_bytes()
        return None

    def create(self, key: str, data: bytes) -> bool:
        with self._path(key, "write") as path, self._staged(path, data, durable=True) as staged:
            try:
                os.link(staged, path)
            except FileExistsError:
                return False
        return True

    def write(self, key: str, data: bytes, *, durable: bool = True) -> None:
        with self._path(key, "write") as path, self._staged(path, data, durable) as staged:
            staged.replace(path)

    def children(self, prefix: str) -> list[str]:
        with self._path(prefix, "list") as path, suppress(FileNotFoundError), os.scandir(path) as entries:
            return sorted(entry.name for entry in entries if not entry.name.startswith("."))
        return []

    def delete(self, prefix: str) -> None:
        with self._path(prefix, "delete") as path:
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            else:
                path.unlink(missing_ok=True)
