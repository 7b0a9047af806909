"""What `monitor` accepts as daily closes, and why it refuses the rest."""

from typing import Any

import numpy as np
import pandas as pd

from tailwatch.errors import InputError

_LONGEST_USUAL_SPACING = 4  # days
_MOSTLY_POSITIVE = 0.75


def as_closes(prices: Any) -> pd.Series:
    """Float closes, one to a day, ascending, on dates with no time of day or zone."""
    if not isinstance(prices, pd.Series):
        raise InputError(
            f"prices must be a pandas Series of closes by day, not {type(prices).__name__}. "
            "Pick one column of a table, or read a file with tailwatch.read_prices."
        )
    closes = pd.Series(_values(prices), index=_days(prices.index)).dropna()
    if closes.empty:
        raise InputError("prices holds no closes.")
    closes = _one_to_a_day(closes.sort_index(kind="stable"))

    if closes.size >= 10:
        spacing = np.median(np.diff(closes.index) / np.timedelta64(1, "D"))
        if spacing > _LONGEST_USUAL_SPACING:
            raise InputError(f"prices are about {spacing:.0f} days apart. Pass daily closes.")
        if (share := (closes > 0).mean()) < _MOSTLY_POSITIVE:
            raise InputError(
                f"{1 - share:.0%} of the prices are at or below zero, as returns would be. "
                "Pass the closes themselves."
            )
    return closes


def _values(prices: pd.Series) -> np.ndarray:
    try:
        if prices.dtype.kind in "bcmM":
            raise TypeError(f"they are of type {prices.dtype}")
        values = prices.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"prices must be real numbers: {error}") from error
    if (infinite := np.isinf(values)).any():
        raise InputError(f"the price of {prices.index[infinite.argmax()]} is infinite. Drop it.")
    return values


def _days(index: pd.Index) -> pd.DatetimeIndex:
    """A zoned stamp keeps its own calendar day: midnight in Tokyo is not the day before."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    try:
        if len(index) and index.inferred_type not in ("datetime64", "datetime", "date", "string"):
            raise TypeError(index.inferred_type)
        stamps = pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601", cache=False), name="date")
    except (TypeError, ValueError) as error:
        raise InputError(
            f"prices must be indexed by dates, such as 2024-01-31, but the index starts with "
            f"{index[0]!r}. Set one with pandas.to_datetime."
        ) from error
    if stamps.hasnans:
        raise InputError(f"{stamps.isna().sum()} of the prices have no date. Drop those rows.")
    return stamps.tz_localize(None).normalize()


def _one_to_a_day(closes: pd.Series) -> pd.Series:
    repeated = closes.index.duplicated()
    differs = repeated & (closes.diff() != 0).to_numpy()
    if differs.any():
        raise InputError(
            f"there are several different prices for {closes.index[differs.argmax()]:%Y-%m-%d}. "
            "Pass one close a day; for intraday bars, prices.resample('D').last() gives them."
        )
    return closes[~repeated]
