"""Cutting a table with a `date` column into calendar months."""

from datetime import date
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bondloom.arrays import column_days


def date_range(rows: pa.Table) -> tuple[date, date]:
    ends = pc.min_max(rows["date"]).as_py()
    return ends["min"], ends["max"]


def by_month(rows: pa.Table) -> list[pa.Table]:
    """A table for each month that has rows, oldest first. Rows keep their order within a month."""
    if not rows.num_rows:
        return []
    days = column_days(rows["date"])
    starts = np.arange(days.min().astype("datetime64[M]"), days.max().astype("datetime64[M]") + 2)
    edges = starts.astype("datetime64[D]")
    if (days[1:] < days[:-1]).any():
        months = np.searchsorted(edges, days, side="right").astype(np.uint32)
        order = np.argsort(months, kind="stable")
        rows, days = rows.take(order), edges[months[order] - 1]
    bounds = np.searchsorted(days, edges).tolist()
    return [rows.slice(start, stop - start) for start, stop in pairwise(bounds) if stop > start]
