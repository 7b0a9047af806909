"""An asset's past as plain arrays, prepared once for all the rules."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailwatch.monitoring.returns import (
    CALENDAR_WARM_UP,
    Calendar,
    as_days,
    daily_returns,
    trades_weekdays,
)
from tailwatch.monitoring.volatility import filter_volatility

Days = NDArray[np.datetime64]
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Dated:
    """Values by day, ascending."""

    days: Days
    values: Floats

    @classmethod
    def of(cls, series: pd.Series) -> "Dated":
        return cls(as_days(series.index), series.to_numpy(dtype=float, copy=True))

    def count_to(self, day: np.datetime64) -> int:
        """How many values there are up to and including a day."""
        return int(np.searchsorted(self.days, day, side="right"))

    def between(self, first: np.datetime64, last: np.datetime64) -> Floats:
        return self.values[np.searchsorted(self.days, first) : self.count_to(last)]


@dataclass(frozen=True)
class History:
    """Closes up to ``as_of``, and what follows from them without any estimate of α."""

    as_of: np.datetime64
    closes: Dated
    #: For each close, whether the market shuts at weekends or is still too new to tell.
    may_shut: NDArray[np.bool_]
    #: Days of the closes that end a gap.
    after_gap: Days
    returns: Dated
    filtered: Dated
    scale: Dated

    @classmethod
    def of(cls, closes: pd.Series, as_of: date, calendar: Calendar) -> "History":
        last = np.datetime64(as_of, "D")
        closes = closes[(as_days(closes.index) <= last) & closes.notna().to_numpy()]
        prices = Dated.of(closes)
        returns = daily_returns(closes, calendar=calendar)
        filtered = filter_volatility(returns.values)
        may_shut = trades_weekdays(prices.days, calendar)
        if calendar == "auto":
            may_shut[:CALENDAR_WARM_UP] = True
        gaps = returns.left_out["reason"].to_numpy() == "gap"
        return cls(
            as_of=last,
            closes=prices,
            may_shut=may_shut,
            after_gap=as_days(returns.left_out["date"])[gaps],
            returns=Dated.of(returns.values),
            filtered=Dated.of(filtered.values),
            scale=Dated.of(filtered.scale),
        )

    def series(self, name: str) -> Dated:
        return self.returns if name == "raw" else self.filtered


@dataclass(frozen=True)
class Curve:
    """The estimates of one series that have both an α and an error, oldest first."""

    series: str
    days: Days
    alpha: Floats
    error: Floats
    lower: Floats
    upper: Floats
    failed_checks: NDArray[np.object_]

    @classmethod
    def of(cls, estimates: pd.DataFrame, series: str, as_of: np.datetime64) -> "Curve":
        if estimates.empty:
            none = np.empty(0)
            return cls(series, as_days(none), none, none, none, none, none.astype(object))
        days = as_days(estimates["date"])
        alpha, error, lower, upper = (
            estimates[name].to_numpy(dtype=float, na_value=np.nan)
            for name in ("alpha", "standard_error", "lower", "upper")
        )
        usable = np.isfinite(alpha + error) & (error > 0) & (days <= as_of)
        rows = np.flatnonzero(usable & (estimates["series"] == series).to_numpy(dtype=bool))
        rows = rows[np.argsort(days[rows], kind="stable")]
        checks = estimates["failed_checks"].iloc[rows].to_numpy(dtype=object)
        return cls(series, days[rows], alpha[rows], error[rows], lower[rows], upper[rows], checks)
