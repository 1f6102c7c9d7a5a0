"""A table's key as one integer a row, which sorts and compares far faster than its columns do."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bondloom.arrays import Ints


def key_numbers(rows: pa.Table, key: Sequence[str]) -> Ints:
    """Equal for equal keys, and ordered as they are, blanks last. Comparable within one call only."""
    numbers, span = np.zeros(rows.num_rows, np.int64), 1
    for name in key if rows.num_rows else ():
        ranks, count = _ranks(rows[name])
        if span * count >= 1 << 62:
            numbers, span = np.unique(numbers, return_inverse=True)[1], rows.num_rows
        numbers *= count
        numbers += ranks
        span *= count
    return numbers


def _ranks(column: pa.ChunkedArray) -> tuple[Any, int]:
    if column.type == pa.date32() and not column.null_count:
        days = column.cast(pa.int32()).to_numpy()
        return days - days.min(), int(days.max() - days.min()) + 1
    whole = (column if pa.types.is_dictionary(column.type) else column.dictionary_encode()).combine_chunks()
    count = len(whole.dictionary)
    ranks = np.full(count + 1, count, np.int32)
    ranks[pc.sort_indices(whole.dictionary).to_numpy()] = np.arange(count)
    return ranks[
        (whole.indices.fill_null(count) if whole.null_count else whole.indices).to_numpy()
    ], count + 1
