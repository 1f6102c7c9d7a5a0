"""Names for the NumPy arrays that the engine passes around, and their conversion from dates and Arrow."""

from collections.abc import Iterable
from datetime import date
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Days: TypeAlias = NDArray[np.datetime64]
"""Always of unit `D`."""

_EPOCH = date(1970, 1, 1).toordinal()


def as_days(dates: Iterable[date]) -> Days:
    # Ordinals convert some twenty times faster than date objects.
    return (np.fromiter((day.toordinal() for day in dates), np.int64) - _EPOCH).view("datetime64[D]")


def column_days(column: Any) -> Days:
    """An Arrow date column that has no nulls."""
    days: Days = column.cast("int32").to_numpy().astype(np.int64).view("datetime64[D]")
    return days
