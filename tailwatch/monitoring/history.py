"""An asset's past as plain arrays, prepared once for all the rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailwatch.monitoring.days import Days, among, first_in_each
from tailwatch.monitoring.returns import (
    CALENDAR_WARM_UP,
    LONGEST_HOLIDAY,
    Calendar,
    as_days,
    log_returns,
    missed_days,
    trades_weekdays,
)
from tailwatch.monitoring.settings import WEEK
from tailwatch.monitoring.volatility import scales

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Dated:
    """Values by day, ascending."""

    days: Days
    values: Floats

    def without_nan(self) -> "Dated":
        kept = ~np.isnan(self.values)
        return Dated(self.days[kept], self.values[kept])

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
    #: The screened log-return into each close; NaN where there is none.
    moves: Floats
    #: By reason, the days of the closes (but the first) that have no return.
    left_out: Mapping[str, Days]
    returns: Dated
    filtered: Dated
    scale: Dated

    @classmethod
    def of(
        cls,
        closes: pd.Series,
        as_of: date,
        calendar: Calendar,
        *,
        skip_returns: Sequence[date] = (),
        holidays: str | None = None,
    ) -> "History":
        last = np.datetime64(as_of, "D")
        days, prices = as_days(closes.index), closes.to_numpy(dtype=float, na_value=np.nan)
        known = (days <= last) & ~np.isnan(prices)
        days, prices = days[known], prices[known]
        weekday = trades_weekdays(days, calendar)
        values, gap = log_returns(days, prices, weekday)
        nonpositive = np.isnan(values) & ~gap
        skipped = among(days[1:], np.array(skip_returns, "datetime64[D]")) & ~np.isnan(values)
        values[skipped] = np.nan
        reasons = {"gap": gap, "nonpositive": nonpositive, "skipped": skipped}
        returns = Dated(days[1:], values).without_nan()
        scale = scales(returns.values)
        too_new = (np.arange(days.size) < CALENDAR_WARM_UP) & (calendar == "auto")
        return cls(
            as_of=last,
            closes=Dated(days, prices),
            may_shut=weekday | too_new,
            after_gap=days[1:][gap],
            moves=np.append(np.nan, values)[: days.size],
            left_out={reason: days[1:][rows] for reason, rows in reasons.items() if rows.any()},
            returns=returns,
            filtered=Dated(returns.days, returns.values / scale).without_nan(),
            scale=Dated(returns.days, scale).without_nan(),
        )

    def series(self, name: str) -> Dated:
        return self.returns if name == "raw" else self.filtered

    def days_behind(self, stale_days: int | None) -> tuple[int, bool]:
        """Trading days without a close up to ``as_of``, and whether that makes the feed stale."""
        if self.closes.days.size == 0:
            return 0, False
        shuts = self.may_shut[-1:]
        missed = int(missed_days(self.closes.days[-1:], np.array([self.as_of + 1]), shuts)[0])
        return missed, missed >= (stale_days or (LONGEST_HOLIDAY + 1 if shuts[0] else 3))


@dataclass(frozen=True)
class Curve:
    """The estimates that the rules read: one a week, with an α and an error, oldest first.

    A first run estimates only each week's first day of old history. Reading no more than that
    makes the alerts the same whenever monitoring began, and whatever was backfilled since.
    """

    series: str
    days: Days
    alpha: Floats
    error: Floats
    lower: Floats
    upper: Floats
    failed_checks: pd.api.extensions.ExtensionArray | NDArray[np.object_]

    @classmethod
    def of(
        cls, estimates: pd.DataFrame, series: str, as_of: np.datetime64, *, latest: bool = False
    ) -> "Curve":
        """With ``latest``, the newest estimate is kept too, whatever its day of the week."""
        if estimates.empty:
            none = np.empty(0)
            return cls(
                series, none.astype("datetime64[D]"), none, none, none, none, none.astype(object)
            )
        days = as_days(estimates["date"])
        alpha, error, lower, upper = (
            estimates[name].to_numpy(dtype=float, na_value=np.nan)
            for name in ("alpha", "standard_error", "lower", "upper")
        )
        rows = np.flatnonzero(
            (days <= as_of) & (estimates["series"] == series).to_numpy(dtype=bool)
        )
        rows = rows[np.argsort(days[rows], kind="stable")]
        kept = first_in_each(days[rows], WEEK)
        kept[-1:] |= latest
        rows = rows[kept & np.isfinite(alpha + error)[rows] & (error[rows] > 0)]
        checks = estimates["failed_checks"].array.take(rows)  # made into text only where shown
        return cls(series, days[rows], alpha[rows], error[rows], lower[rows], upper[rows], checks)
