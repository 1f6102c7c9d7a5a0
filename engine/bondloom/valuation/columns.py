"""NumPy arrays to and from Arrow columns, without a copy where none is needed."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from bondloom.arrays import Days, Floats, Ints

TEXT = pa.dictionary(pa.int32(), pa.string())


class Coded(NamedTuple):
    """A text column as its distinct values, in order of first appearance, and each row's place among them."""

    names: list[str]
    codes: Ints


def coded(column: pa.ChunkedArray) -> Coded:
    encoded = column.combine_chunks().dictionary_encode()
    return Coded(encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.int64))


def text_column(names: Sequence[str], codes: NDArray[Any]) -> pa.Array:
    indices = pa.array(codes.astype(np.int32, copy=False).ravel())
    return pa.DictionaryArray.from_arrays(indices, pa.array(names, pa.string()), safe=False)


def date_column(days: Days) -> pa.Array:
    return pa.array(days.view(np.int64).astype(np.int32).ravel()).view(pa.date32())


def number_column(values: Floats) -> pa.Array:
    """NaN becomes null."""
    flat = np.ascontiguousarray(values).ravel()
    present = flat == flat
    validity = None if present.all() else pa.py_buffer(np.packbits(present, bitorder="little"))
    return pa.Array.from_buffers(pa.float64(), len(flat), [validity, pa.py_buffer(flat)])


def stacked(tables: Sequence[pa.Table], schema: pa.Schema) -> pa.Table:
    filled = [table for table in tables if table.num_rows]
    return pa.concat_tables(filled) if filled else schema.empty_table()
