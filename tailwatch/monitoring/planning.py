"""Which days to estimate, and pieces of that work small enough to send to a worker."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from tailwatch.errors import TailwatchError
from tailwatch.monitoring.days import first_in_each
from tailwatch.monitoring.returns import Calendar, as_days, daily_returns
from tailwatch.monitoring.rolling import rolling_estimates, spaced_days
from tailwatch.monitoring.settings import METHOD_VERSION, WEEK, RollingSettings
from tailwatch.monitoring.volatility import raw_and_filtered

#: A first run estimates each of this many latest days, and one day a week before them.
RECENT_DAYS = 90


@dataclass(frozen=True)
class Piece:
    """Some windows of one series, with just the returns that they hold."""

    series: str
    settings: RollingSettings
    days: np.ndarray
    returns: np.ndarray
    wanted: np.ndarray
    method_version: int

    def estimate(self) -> pd.DataFrame:
        if self.method_version != METHOD_VERSION:
            raise TailwatchError("A worker has another release of Tailwatch. Install the same one.")
        returns = pd.Series(self.returns, pd.DatetimeIndex(self.days))
        wanted = pd.DatetimeIndex(self.wanted)
        return rolling_estimates(
            returns, series=self.series, settings=self.settings, days=wanted, workers=1
        )


def both_series(closes: pd.Series, calendar: Calendar) -> dict[str, pd.Series]:
    return raw_and_filtered(daily_returns(closes, calendar=calendar).values)


def window_ends(returns: pd.Series, window: int) -> np.ndarray:
    return as_days(returns.index)[window - 1 :]


def days_for_run(ends: np.ndarray, *, daily_from: date) -> np.ndarray:
    """Weekly, then daily from `daily_from`, and in any case the last."""
    wanted = (ends >= np.datetime64(daily_from)) | first_in_each(ends, WEEK)
    wanted[-1:] = True
    return ends[wanted]


def days_for_rules(estimated: np.ndarray) -> np.ndarray:
    """Those of the days with an estimate that the alert rules and the regime read."""
    return days_for_run(estimated, daily_from=date.max)


def days_for_backfill(ends: np.ndarray, *, start: date | None, step: int) -> np.ndarray:
    days = ends if start is None else ends[ends >= np.datetime64(start)]
    return as_days(spaced_days(pd.DatetimeIndex(days), step))


def pieces(
    returns: pd.Series, wanted: np.ndarray, *, series: str, settings: RollingSettings, size: int
) -> Iterator[Piece]:
    """`wanted`, ascending, in pieces of at most `size` windows."""
    days, values = as_days(returns.index), returns.to_numpy(dtype=float)
    for first in range(0, len(wanted), size):
        some = wanted[first : first + size]
        start, end = np.searchsorted(days, some[[0, -1]]) + 1
        span = slice(start - settings.window, end)
        yield Piece(series, settings, days[span], values[span], some, METHOD_VERSION)


def warm_up() -> None:
    """Load the compiled code, or compile it, at a time when the caller would be waiting anyway."""
    days = pd.date_range("2000-01-01", periods=100)
    closes = pd.Series(np.exp(np.random.default_rng(0).normal(size=len(days))), days)
    settings = RollingSettings(window=60, splits=4, resamples=5)
    rolling_estimates(both_series(closes, "daily")["filtered"], series="raw", settings=settings)
