"""The JSON records that make versions out of files."""

from datetime import date, datetime

from pydantic import BaseModel, ConfigDict

FORMAT = 1
"""Of the store as a whole. Raising it takes a migration, and a test on a store in each older format."""


class Record(BaseModel):
    model_config = ConfigDict(frozen=True)

    def encoded(self) -> bytes:
        return self.model_dump_json(exclude_none=True).encode()


class DataFile(Record):
    """`path` is relative to the store, and its stem is the SHA-256 of the file."""

    path: str
    rows: int
    first: date | None = None
    last: date | None = None

    def overlaps(self, first: date, last: date) -> bool:
        return (self.first or date.min) <= last and (self.last or date.max) >= first


class InputManifest(Record):
    """Version 0 is the empty one that comes before any load."""

    format: int = FORMAT
    version: int = 0
    time: datetime | None = None
    reason: str = ""
    tables: dict[str, list[DataFile]] = {}


class Pins(Record):
    """All that a calculation depends on besides the code. `rules` and `calendars` are paths of JSON files."""

    input_version: int
    rules: str
    calendars: str


class Segment(Record):
    """The dates up to `last`, from the segment before, are what these pins give."""

    last: date
    pins: Pins


class Manifest(Record):
    """One version of an index. Version 0 is a draft, which is in no index's history.

    There is one segment unless the index was run on while a restatement was pending.
    """

    format: int = FORMAT
    index: str
    version: int = 0
    parent: int | None = None
    time: datetime | None = None
    reason: str = ""
    run: str = ""
    code_version: str = ""
    base_date: date
    segments: list[Segment] = []
    tables: dict[str, list[DataFile]] = {}

    @property
    def through(self) -> date | None:
        return self.segments[-1].last if self.segments else None

    @property
    def pins(self) -> Pins:
        return self.segments[-1].pins

    def pins_on(self, day: date) -> Pins:
        return next((segment.pins for segment in self.segments if day <= segment.last), self.pins)
