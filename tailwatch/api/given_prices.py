"""What the public functions accept as daily closes, and why they refuse the rest."""

from typing import Any

import numpy as np
import pandas as pd

from tailwatch.errors import InputError
from tailwatch.screening.signs import look_like_returns
from tailwatch.screening.stamps import trading_days

_LONGEST_USUAL_SPACING = 4  # days


def as_closes(prices: Any) -> pd.Series:
    """Convert prices to float closes, one a day, in order, on dates with no time of day or zone."""
    if not isinstance(prices, pd.Series):
        raise InputError(
            f"prices must be a pandas Series of closes by day, not {type(prices).__name__}. "
            "Pick one column of a table, or read a file with tailwatch.read_prices."
        )
    values = _values(prices)
    closes = pd.Series(values, index=index_days(prices.index, values)).dropna()
    if closes.empty:
        raise InputError("prices holds no closes.")
    closes = _one_to_a_day(closes.sort_index(kind="stable"))

    if closes.size >= 10:
        spacing = np.median(np.diff(closes.index) / np.timedelta64(1, "D"))
        if spacing > _LONGEST_USUAL_SPACING:
            raise InputError(f"prices are about {spacing:.0f} days apart. Pass daily closes.")
        if look_like_returns(closes.to_numpy()):
            raise InputError(
                "prices are often below zero and above it again, as returns would be. Pass the "
                "closes themselves."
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


def index_days(
    index: pd.Index, closes: np.ndarray | None = None, *, what: str = "prices"
) -> pd.DatetimeIndex:
    """Find each timestamp's day, in the index's order, as `read_prices` would date it.

    `closes` show which days are only padding; `what` names the argument in an error.
    """
    clock, utc = _clock_and_utc(index, what)
    seconds = clock.as_unit("s").asi8
    offsets = np.full(len(clock), np.nan) if utc is None else seconds - utc.as_unit("s").asi8
    rows = np.argsort(seconds - np.nan_to_num(offsets), kind="stable")
    if closes is not None:
        rows = rows[~np.isnan(closes[rows])]
    days = seconds // 86_400
    days[rows] = trading_days(
        seconds[rows], offsets[rows], None if closes is None else closes[rows]
    )[0]
    return pd.DatetimeIndex(days.astype("datetime64[D]").astype(clock.dtype), name="date")


def _clock_and_utc(index: pd.Index, what: str) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex | None]:
    """Return the times as they are written, and in UTC if they have a zone."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    clock = utc = index
    try:
        if len(index) and index.inferred_type not in ("datetime64", "datetime", "date", "string"):
            raise TypeError(index.inferred_type)
        if not isinstance(index, pd.DatetimeIndex):
            # One by one, since summer time gives the stamps of one index different offsets.
            utc = pd.to_datetime(index, format="ISO8601", utc=True, cache=False)
            stamps = [pd.Timestamp(stamp) for stamp in index]
            clock = pd.DatetimeIndex([stamp.tz_localize(None) for stamp in stamps])
            clock = clock.as_unit(utc.unit)
            utc = utc if any(stamp.tzinfo for stamp in stamps) else clock
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{what} must be indexed by dates, such as 2024-01-31, but the index starts with "
            f"{index[:1].tolist()[0]!r}. Set one with pandas.to_datetime."
        ) from error
    if clock.hasnans:
        raise InputError(f"{clock.isna().sum()} of the {what} have no date. Drop those rows.")
    return clock.tz_localize(None), None if utc.tz is None else utc


def _one_to_a_day(closes: pd.Series) -> pd.Series:
    repeated = closes.index.duplicated()
    differs = repeated & (closes.diff() != 0).to_numpy()
    if differs.any():
        raise InputError(
            f"there are several different prices for {closes.index[differs.argmax()]:%Y-%m-%d}. "
            "Pass one close a day; for intraday bars, prices.resample('D').last() gives them."
        )
    return closes[~repeated]
