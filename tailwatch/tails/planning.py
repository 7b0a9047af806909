"""Which days to estimate, and pieces of that work small enough to send to a worker."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from tailwatch.common.arrays import Days, among, first_in_each
from tailwatch.common.dated import Dated
from tailwatch.errors import TailwatchError
from tailwatch.estimators.validation import require_integer
from tailwatch.tails.rolling import Fits, fit_windows
from tailwatch.tails.settings import METHOD_VERSION, RollingSettings
from tailwatch.tails.weekly import weekly_and_latest

#: A first run estimates each of this many latest days, and one day a week before them.
RECENT_DAYS = 90


class EstimatedDays(NamedTuple):
    """The days with a current estimate, and those whose estimate a revision has outdated."""

    current: Days
    outdated: Days


@dataclass(frozen=True)
class Piece:
    """Some windows of one series, with just the returns that they hold."""

    series: str
    settings: RollingSettings
    returns: Dated
    wanted: Days
    method_version: int

    def estimate(self) -> Fits:
        if self.method_version != METHOD_VERSION:
            raise TailwatchError("A worker has another release of Tailwatch. Install the same one.")
        return fit_windows(
            self.returns, self.wanted, series=self.series, settings=self.settings, workers=1
        )


def window_ends(returns: Dated, window: int) -> Days:
    return returns.days[window - 1 :]


def days_for_run(ends: Days, *, daily_from: date | None) -> Days:
    """Choose the days to estimate: one a week, every day from `daily_from`, and always the last."""
    return ends[weekly_and_latest(ends) | (ends >= np.datetime64(daily_from or date.max))]


def days_for_step(days: Days, *, step: int, start: date | None = None) -> Days:
    require_integer("step", step, least=1, most=36_500)
    days = days if start is None else days[days >= np.datetime64(start)]
    return days[first_in_each(days, step)]


def missing_days(ends: Days, wanted: Days, stored: EstimatedDays) -> Days:
    """Return the wanted days that have no stored estimate, and any day with an outdated one."""
    absent = wanted[~among(wanted, stored.current)]
    if not stored.outdated.size:
        return absent
    return np.union1d(absent, stored.outdated[among(stored.outdated, ends)])


def pieces(
    returns: Dated, wanted: Days, *, series: str, settings: RollingSettings, size: int
) -> Iterator[Piece]:
    """Cut the ascending `wanted` days into pieces of at most `size` windows."""
    for first in range(0, len(wanted), size):
        some = wanted[first : first + size]
        start, end = np.searchsorted(returns.days, some[[0, -1]]) + 1
        yield Piece(series, settings, returns[start - settings.window : end], some, METHOD_VERSION)
