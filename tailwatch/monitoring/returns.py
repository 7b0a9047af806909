"""Log-returns between consecutive closes. No gap is ever filled."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailwatch.errors import InputError

Calendar = Literal["auto", "daily", "weekday"]

#: Weekdays that a weekday market may stay shut without a gap. New York's longest since 1950.
LONGEST_HOLIDAY = 4
#: Closes it takes before a six-day week can be told from a daily feed that missed a day.
CALENDAR_WARM_UP = 14
_CALENDAR_MEMORY = 56
_SATURDAY, _SUNDAY = 5, 6


@dataclass(frozen=True)
class Returns:
    """Log-returns, and an account of those that could not be taken.

    Attributes
    ----------
    values
        Log-returns, each dated by the later of its two closes.
    left_out
        One row for each pair of neighbouring closes that gave no return: ``date``, ``previous``
        (the earlier close's day) and ``reason`` ("gap" or "nonpositive").
    """

    values: pd.Series
    left_out: pd.DataFrame


def daily_returns(closes: pd.Series, *, calendar: Calendar = "auto") -> Returns:
    """Take log-returns of closes that are indexed by day, ascending, one to a day.

    A view of `History.of`, which screens them.
    """
    from tailwatch.monitoring.history import History

    history = History.of(closes, date.max, calendar)
    days = history.closes.days
    rows = [
        (day, days[np.searchsorted(days, day) - 1], reason)
        for reason, left_out in history.left_out.items()
        for day in left_out
    ]
    left = pd.DataFrame(sorted(rows), columns=["date", "previous", "reason"])
    return Returns(history.returns.as_series(), left)


def as_days(dates: pd.Index | pd.Series) -> NDArray[np.datetime64]:
    """Dates as NumPy days, whichever unit pandas holds them in."""
    return np.asarray(dates).astype("datetime64[D]")


def trades_weekdays(days: NDArray[np.datetime64], calendar: Calendar) -> NDArray[np.bool_]:
    """Say for each close whether the market, as seen up to that close, shuts at weekends.

    It does if Saturdays or Sundays are all but absent from the latest closes, which also takes
    in six-day weeks and markets that trade from Sunday to Thursday.
    """
    if calendar not in get_args(Calendar):
        raise InputError(f"calendar must be 'auto', 'daily' or 'weekday', not {calendar!r}")
    if calendar != "auto" or days.size == 0:
        return np.full(days.size, calendar == "weekday")

    day_of_week = (days.astype(np.int64) + 3) % 7  # day 0 was a Thursday
    saturdays, sundays = _recent(day_of_week == _SATURDAY), _recent(day_of_week == _SUNDAY)
    seen = _recent(np.ones(days.size, dtype=bool))
    weekend_passed = (days - days[0]).astype(np.int64) + day_of_week[0] > _SUNDAY
    return np.where(
        seen < CALENDAR_WARM_UP,
        weekend_passed & (saturdays + sundays == 0),
        np.minimum(saturdays, sundays) < 0.3 * seen / 7,
    )


def missed_days(
    earlier: NDArray[np.datetime64], later: NDArray[np.datetime64], weekday: NDArray[np.bool_]
) -> NDArray[np.int64]:
    """Count the trading days that lie strictly between two days."""
    missed = (later - earlier).astype(np.int64) - 1
    shut = weekday & (missed > 0)
    missed[shut] = np.busday_count(earlier[shut] + 1, later[shut])
    return missed


def _recent(flags: NDArray[np.bool_]) -> NDArray[np.int64]:
    total = np.cumsum(flags.astype(np.int64))
    total[_CALENDAR_MEMORY:] -= total[:-_CALENDAR_MEMORY].copy()
    return total
