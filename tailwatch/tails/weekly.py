"""The estimates that the rules and the regime read: the first of each week, and the latest.

A first run estimates only each week's first day of old history. Reading no more than that makes
the alerts the same whenever monitoring began, and whatever was backfilled since. Weeks are counted
from 1970-01-01, so they begin on Thursdays.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tailwatch.common.arrays import Days, Floats, first_in_each
from tailwatch.tails.settings import WEEK

#: Estimates of one series as arrays, by the names of `rolling.COLUMNS`.
Columns = Mapping[str, np.ndarray]

WEEKLY_COLUMNS = ("date", "alpha", "standard_error", "lower", "upper", "status", "failed_checks")


@dataclass(frozen=True)
class Curve:
    """The estimates that the rules read: one a week, with an α and an error, oldest first."""

    series: str
    days: Days
    alpha: Floats
    error: Floats
    lower: Floats
    upper: Floats
    failed_checks: NDArray[np.object_]


def weekly_and_latest(days: Days) -> NDArray[np.bool_]:
    chosen = first_in_each(days, WEEK)
    chosen[-1:] = True
    return chosen


@dataclass(frozen=True)
class WeeklyEstimates:
    """`WEEKLY_COLUMNS` of one series, oldest first, windows without an α included."""

    series: str
    columns: Columns

    @classmethod
    def of(cls, series: str, *parts: Columns) -> "WeeklyEstimates":
        """Join one or more parts that share no day, in any order."""
        joined = {name: np.concatenate([part[name] for part in parts]) for name in WEEKLY_COLUMNS}
        joined["date"] = joined["date"].astype("datetime64[D]")
        rows = np.argsort(joined["date"], kind="stable")
        rows = rows[weekly_and_latest(joined["date"][rows])]
        return cls(series, {name: values[rows] for name, values in joined.items()})

    @classmethod
    def none(cls) -> "WeeklyEstimates":
        empty = dict.fromkeys(WEEKLY_COLUMNS, np.empty(0))
        return cls("filtered", empty | {"date": np.empty(0, "datetime64[D]")})

    @property
    def days(self) -> Days:
        return self.columns["date"]

    @property
    def usable(self) -> NDArray[np.bool_]:
        """Which rows have an α with an error."""
        error = self.columns["standard_error"]
        return np.isfinite(self.columns["alpha"] + error) & (error > 0)

    def curve(self, *, latest: bool = False) -> Curve:
        """Return the usable rows. Without `latest`, only those that are first in their week."""
        rows = self.usable if latest else self.usable & first_in_each(self.days, WEEK)
        names = ("date", "alpha", "standard_error", "lower", "upper", "failed_checks")
        return Curve(self.series, *(self.columns[name][rows] for name in names))
