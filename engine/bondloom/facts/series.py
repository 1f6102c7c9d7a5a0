"""Daily tables, read as the latest row on or before each day."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import count

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bondloom.arrays import Days, Floats, Ints, as_days, column_days
from bondloom.facts.source import Memo, Part

_NO_DAY = np.datetime64("NaT", "D")


@dataclass(frozen=True)
class Grid:
    """Keys x days. `date` is that of the row used; where there is none it is NaT and the values are NaN."""

    date: Days
    values: Mapping[str, Floats]

    def __getitem__(self, column: str) -> Floats:
        return self.values[column]

    @classmethod
    def blank(cls, shape: tuple[int, ...], columns: Sequence[str]) -> "Grid":
        """Laid out a day at a time, as the stored rows are and as valuation reads them."""
        values = {column: np.full(shape, np.nan, order="F") for column in columns}
        return cls(np.full(shape, _NO_DAY, order="F"), values)


class _Numbering:
    """A number for each key met so far, so that a question's keys are looked up once for all its months."""

    nbytes = 1 << 20

    def __init__(self) -> None:
        self._numbers: dict[str, int] = defaultdict(count().__next__)

    def of(self, keys: Sequence[str]) -> Ints:
        return np.fromiter(map(self._numbers.__getitem__, keys), np.int64, len(keys))


class _Month:
    """One part, indexed so that the latest row of any key on any day is a single look-up."""

    def __init__(self, part: Part, key: Sequence[str], columns: Sequence[str], numbering: _Numbering) -> None:
        rows = part.load(coded=key[:1])
        keys = rows[key[0]]
        if len(key) > 1:
            keys = pc.binary_join_element_wise(*(rows[name].cast(pa.string()) for name in key), "/")
        encoded = keys.combine_chunks().dictionary_encode()
        numbers = numbering.of(encoded.dictionary.to_numpy(zero_copy_only=False).tolist())
        self._codes = np.full(numbers.max(initial=0) + 2, -1, np.int32)
        self._codes[numbers] = np.arange(len(numbers))
        self.first, self.last = as_days([part.first, part.last])
        offsets = column_days(rows["date"]).view(np.int64) - self.first.astype(np.int64)
        # The extra last key and last row stand for "none", which index -1 reaches.
        self._offsets = np.append(offsets, 0).astype(np.uint8)
        self.values = {name: np.append(rows[name].to_numpy(), np.nan) for name in columns}
        self.latest = np.full(((part.last - part.first).days + 1, len(numbers) + 1), -1, np.int32)
        self.latest[offsets, encoded.indices.to_numpy()] = np.arange(len(offsets))
        for day in range(1, len(self.latest)):
            np.copyto(self.latest[day], self.latest[day - 1], where=self.latest[day] < 0)
        self.nbytes = sum(a.nbytes for a in (self.latest, self._codes, self._offsets, *self.values.values()))

    def dates(self, rows: Ints) -> Days:
        """Of no meaning where a row is -1."""
        days = self._offsets.take(rows).astype(np.int64)
        days += self.first.astype(np.int64)
        return days.view("datetime64[D]")

    def rows(self, keys: Ints, days: Days) -> Ints:
        """Row numbers, days x keys, for numbered keys and days on or after the part's first."""
        codes = self._codes.take(keys, mode="clip")
        offsets = np.minimum((days - self.first).astype(np.int64), len(self.latest) - 1)
        rows: Ints = self.latest.take(offsets, axis=0).take(codes, axis=1).astype(np.int64)
        return rows


class Series:
    """One daily table. Only the months that a question needs are read."""

    def __init__(
        self, parts: Sequence[Part], key: Sequence[str], columns: Sequence[str], memo: Memo, as_of: date
    ) -> None:
        self._parts, self._key, self._columns, self._memo = parts, tuple(key), tuple(columns), memo
        self._firsts = [part.first for part in parts]
        self._numbering = memo.get(("numbering", self._key), _Numbering)
        self._as_of = np.datetime64(as_of, "D")

    def latest(self, keys: Sequence[str], days: Days, since: Days | None = None) -> Grid:
        """The latest row of each key on each of `days`, which ascend.

        Rows dated before a key's `since` are not seen, which also ends the search for a key that has none.
        """
        if not len(keys) or not len(days) or not self._parts:
            return Grid.blank((len(keys), len(days)), self._columns)
        numbers, days = self._numbering.of(keys), np.minimum(days, self._as_of)
        start = max(bisect_right(self._firsts, days[0].item()) - 1, 0)
        grid = self._walk(numbers, days, range(start, bisect_right(self._firsts, days[-1].item())))
        self._look_back(grid, numbers, start, since)
        if since is not None and (early := grid.date < since[:, None]).any():
            grid.date[early] = _NO_DAY
            for values in grid.values.values():
                values[early] = np.nan
        return grid

    def _walk(self, keys: Ints, days: Days, parts: range) -> Grid:
        """What these parts alone hold. Each part's last rows carry into the gaps of those that follow."""
        bounds = [*days.searchsorted(as_days(self._parts[n].first for n in parts)).tolist(), len(days)]
        blanks = (_NO_DAY, *[np.nan] * len(self._columns))
        carried = [np.full(len(keys), blank) for blank in blanks]
        blocks = [[np.full((bounds[0], len(keys)), blank) for blank in blanks]]
        for number, low, high in zip(parts, bounds, bounds[1:], strict=False):
            month = self._month(number)
            rows = month.rows(keys, np.concatenate([days[low:high], [month.last]]))
            columns = [month.dates(rows), *(month.values[name].take(rows) for name in self._columns)]
            if (gaps := np.flatnonzero(rows < 0)).size:
                lacking = gaps % len(keys)
                for column, before in zip(columns, carried, strict=True):
                    column.put(gaps, before[lacking])
            carried = [column[-1] for column in columns]
            blocks.append([column[:-1] for column in columns])
        dates, *values = (np.concatenate(column).T for column in zip(*blocks, strict=True))
        return Grid(dates, dict(zip(self._columns, values, strict=True)))

    def _look_back(self, grid: Grid, keys: Ints, start: int, since: Days | None) -> None:
        """Fill the leading gaps from the parts before `start`, newest first."""
        missing = np.flatnonzero(np.isnat(grid.date[:, 0]))
        for number in reversed(range(start)):
            last = as_days([self._parts[number].last])
            if since is not None:
                missing = missing[since[missing] <= last[0]]
            if not len(missing):
                return
            month = self._month(number)
            rows = month.rows(keys[missing], last)[0]
            hit, rows, missing = missing[rows >= 0], rows[rows >= 0], missing[rows < 0]
            gaps = np.isnat(grid.date[hit])
            grid.date[hit] = np.where(gaps, month.dates(rows)[:, None], grid.date[hit])
            for name, values in grid.values.items():
                values[hit] = np.where(gaps, month.values[name][rows, None], values[hit])

    def _month(self, number: int) -> _Month:
        part = self._parts[number]
        return self._memo.get(
            ("series", part.digest, self._numbering),
            partial(_Month, part, self._key, self._columns, self._numbering),
        )
