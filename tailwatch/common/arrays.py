"""The types of NumPy arrays, and helpers for days."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Days = NDArray[np.datetime64]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_EPOCH = date(1970, 1, 1)


def day_number(day: date) -> int:
    """Count the days since 1970-01-01."""
    return (day - _EPOCH).days


def as_date(number: float) -> date:
    """The inverse of `day_number`."""
    return _EPOCH + timedelta(int(number))


def as_days(dates: pd.Index | pd.Series) -> Days:
    """Convert dates to NumPy days, whichever unit pandas holds them in."""
    return np.asarray(dates).astype("datetime64[D]")


def first_in_each(days: Days, step: int) -> NDArray[np.bool_]:
    """Mark the first of the ascending `days` in each run of `step` days, counted from 1970."""
    runs = days.astype(np.int64) // step
    return np.diff(runs, prepend=runs[:1] - 1) > 0


def among(days: Days, others: Days) -> NDArray[np.bool_]:
    """Mark the `days` that are in `others`. As integers, `np.isin` need not sort them."""
    return np.isin(days.view(np.int64), others.view(np.int64))


def name_days(days: Days | list[int]) -> str:
    """List up to three days, or else give their count and span. Integers count from 1970."""
    ordered = np.sort(np.asarray(days, "M8[D]"))
    if len(ordered) <= 3:
        return ", ".join(map(str, ordered))
    return f"{len(ordered):,} days between {ordered[0]} and {ordered[-1]}"
