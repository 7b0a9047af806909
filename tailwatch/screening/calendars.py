"""When a market trades: its weekend, its yearly closures, and the days that a feed has missed."""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from types import ModuleType
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from tailwatch.common.arrays import Days, Integers, as_days
from tailwatch.errors import InputError

Calendar = Literal["auto", "daily", "weekday"]

#: Weekdays that a market may stay shut without making a gap: New York's longest since 1950.
LONGEST_HOLIDAY = 4
#: Closes it takes before a six-day week can be distinguished from a daily feed that missed a day.
WARM_UP = 14
_MEMORY = 56
_THURSDAY, _SUNDAY = 3, 6
# A closure is expected near the date of one in recent years. Eid comes 11 days earlier each year,
# and the Chinese New Year moves within a month. Shanghai's longest, in 1999, was 13 weekdays.
_SEASON_DAYS, _SEASON_YEARS = 35, 4
_LONGEST_CLOSURE = 13
_CLOSURE_GROWTH = 3


@dataclass(frozen=True)
class Schedule:
    """What the market's calendar says of each close, as it could be known on that day."""

    days: Days
    #: Whether the market shuts at weekends or has too few closes to rule that out.
    may_shut: NDArray[np.bool_]
    #: Days by which the weekend comes before Saturday: 1 where Sunday to Thursday is the week.
    early: Integers
    #: Trading days without a close after this one, up to the next or to ``as_of``.
    missed: Integers
    #: How many of those may be a holiday.
    allowed: Integers
    #: Whether a gap lies between this close and the one before.
    after_gap: NDArray[np.bool_]
    #: The exchange's trading days, if the user named it.
    sessions: Days

    @classmethod
    def of(
        cls, days: Days, as_of: np.datetime64, calendar: Calendar, holidays: str | None
    ) -> "Schedule":
        if calendar not in get_args(Calendar):
            raise InputError(f"calendar must be 'auto', 'daily' or 'weekday', not {calendar!r}")
        numbers = days.view(np.int64)
        shuts, early = _weekends(numbers)
        may_shut = shuts | (np.arange(days.size) < WARM_UP)
        if calendar != "auto" or holidays is not None:
            shuts = may_shut = np.full(days.size, calendar == "weekday" or holidays is not None)

        missed, absent, sessions = _count_missed(days, as_of, may_shut, early, holidays)
        listed = _listed(days, sessions)
        allowed = np.where(may_shut, LONGEST_HOLIDAY, 0)
        # Closures in the years that the exchange's calendar covers are expected in later ones too.
        _allow_closures(allowed, numbers, np.where(shuts, absent, 0), shuts & ~listed)
        after_gap = np.zeros(days.size, dtype=bool)
        after_gap[1:] = np.where(
            shuts[1:], missed[:-1] > np.maximum(allowed[:-1], LONGEST_HOLIDAY), np.diff(numbers) > 1
        )
        return cls(days, may_shut, early, missed, allowed, after_gap, sessions)

    @property
    def notes(self) -> list[str]:
        if not (self.sessions.size and self.days[-1] > self.sessions[-1]):
            return []
        return [
            f"The calendar in `holidays` ends on {self.sessions[-1]}, so later closures are "
            "learnt from earlier years. A newer exchange-calendars may know them."
        ]

    def trading_day(self, row: int, count: int) -> np.datetime64:
        """Return the day that comes ``count`` trading days after a close."""
        day, early = self.days[row], self.early[row]
        if _listed(self.days[row : row + 1], self.sessions)[0]:
            later = self.sessions[np.searchsorted(self.sessions, day, side="right") :][:count]
            day, count = later[-1], count - later.size
            if count == 0:
                return day
        if self.may_shut[row]:
            return np.busday_offset(day + early, count, roll="backward") - early
        return day + count


@lru_cache(maxsize=1024)
def missed_since(last: date, as_of: date, may_shut: bool, early: int, holidays: str | None) -> int:
    """Count the trading days missed since the last close, as `Schedule.missed` would on `as_of`."""
    if last >= as_of:
        return 0
    week = np.array([may_shut]), np.array([early])
    missed, *_ = _count_missed(np.array([last], "M8[D]"), np.datetime64(as_of), *week, holidays)
    return int(missed[0])


def _count_missed(
    days: Days,
    as_of: np.datetime64,
    may_shut: NDArray[np.bool_],
    early: Integers,
    holidays: str | None,
) -> tuple[Integers, Integers, Days]:
    """Count the days missed after each close, without holidays and with. Add the sessions."""
    numbers = days.view(np.int64)
    following = np.append(numbers, as_of.astype(np.int64) + 1)[1:]
    absent = following - numbers - 1
    rows = np.flatnonzero(may_shut & (absent > 0))
    absent[rows] = _weekdays_before(following[rows] + early[rows]) - _weekdays_before(
        numbers[rows] + 1 + early[rows]
    )
    sessions = days[:0]
    if holidays is not None and days.size:
        first, last = 1970 + np.array([days[0], as_of], "datetime64[Y]").astype(int)
        sessions = _sessions(holidays, first // 10 * 10, last + 1)  # rounded, to share a cache
    rows = np.flatnonzero(_listed(days, sessions))
    if rows.size == 0:
        return absent, absent, sessions
    known, missed = sessions.view(np.int64), absent.copy()
    until, shift = following[rows], early[rows]
    missed[rows] = np.searchsorted(known, until) - np.searchsorted(known, numbers[rows], "right")
    # The missed days may run past the end of the calendar.
    beyond = _weekdays_before(until + shift) - _weekdays_before(known[-1] + 1 + shift)
    missed[rows] += beyond.clip(min=0)
    return missed, absent, sessions


def check_holidays(name: str) -> None:
    """Refuse a name that is no exchange's calendar. This builds none, so it is cheap."""
    if name not in _library().get_calendar_names():
        raise InputError(
            f"holidays must be an exchange's code in the exchange_calendars package, such as "
            f"'XNYS', 'XSHG' or 'XSAU', not {name!r}"
        )


def _weekends(numbers: Integers) -> tuple[NDArray[np.bool_], Integers]:
    """For each close, whether the market shuts at weekends, and how early its weekend comes.

    It does if Fridays, Saturdays or Sundays are nearly absent from the latest closes. In the
    first closes, it does once both days of a weekend have passed without one.
    """
    count = numbers.size
    if count == 0 or numbers[-1] - numbers[0] < count:
        return np.zeros(count, dtype=bool), np.zeros(count, dtype=np.int64)
    day_of_week = (numbers + _THURSDAY) % 7  # day 0 was a Thursday
    last_four = np.arange(_SUNDAY, _THURSDAY - 1, -1)[:, None]
    recent = np.cumsum(day_of_week == last_four, axis=1)
    recent[:, _MEMORY:] -= recent[:, :-_MEMORY].copy()
    seen = np.minimum(np.arange(1, count + 1), _MEMORY)
    shuts = recent[:3].min(axis=0) < 0.3 * seen / 7
    on_weekend = recent[:3] + recent[1:]

    first = slice(WARM_UP - 1)
    passed = numbers[first] - numbers[0] > (last_four[:3] - day_of_week[0]) % 7
    shuts[first] = (passed & (on_weekend[:, first] == 0)).any(axis=0)
    return shuts, np.where(shuts, on_weekend.argmin(axis=0), 0)


def _weekdays_before(numbers: Integers) -> Integers:
    weeks, day_of_week = np.divmod(numbers + _THURSDAY, 7)
    return 5 * weeks + np.minimum(day_of_week, 5)


def _allow_closures(
    allowed: Integers, numbers: Integers, missed: Integers, learning: NDArray[np.bool_]
) -> None:
    """Expect a long closure, and a somewhat longer one, in the same season of later years."""
    rows = np.flatnonzero((missed >= LONGEST_HOLIDAY) & (missed <= _LONGEST_CLOSURE))
    if rows.size == 0:
        return
    rows = rows[np.argsort(missed[rows])]  # where seasons overlap, the longest is written last
    anniversaries = (numbers[rows, None] + np.arange(1, _SEASON_YEARS + 1) * 1461 // 4).ravel()
    seasons = zip(
        np.searchsorted(numbers, anniversaries - _SEASON_DAYS).tolist(),
        np.searchsorted(numbers, anniversaries + _SEASON_DAYS, side="right").tolist(),
        np.repeat(missed[rows] + _CLOSURE_GROWTH, _SEASON_YEARS).tolist(),
        strict=True,
    )
    expected = allowed.copy()
    for start, stop, length in seasons:
        expected[start:stop] = length
    np.copyto(allowed, expected, where=learning)


def _listed(days: Days, sessions: Days) -> NDArray[np.bool_]:
    """Mark the closes that the exchange's calendar covers, with enough of it left after them."""
    if sessions.size == 0:
        return np.zeros(days.size, dtype=bool)
    return (days >= sessions[0]) & (days < sessions[-1] - _SEASON_DAYS)


@lru_cache(maxsize=128)
def _sessions(name: str, first_year: int, last_year: int) -> Days:
    """An exchange's trading days in these years, as far as the library knows them."""
    check_holidays(name)
    exchange = _library().get_calendar(name)
    start = max(f"{first_year}-01-01", str(exchange.bound_min() or "1900")[:10])
    end = min(f"{last_year}-12-31", str(exchange.bound_max() or "2200")[:10])
    if start >= end:
        return np.empty(0, "datetime64[D]")
    return as_days(_library().get_calendar(name, start=start, end=end).sessions)


def _library() -> ModuleType:
    try:
        import exchange_calendars
    except ImportError:
        raise InputError(
            "holidays needs the exchange_calendars package: pip install exchange-calendars"
        ) from None
    return exchange_calendars
