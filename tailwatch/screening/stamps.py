"""The day that a daily bar belongs to, from its time stamp, in files and in Series alike."""

import numpy as np

_HOUR = 3600
_DAY = 24 * _HOUR


def trading_days(
    seconds: np.ndarray, offsets: np.ndarray, closes: np.ndarray | None = None
) -> tuple[np.ndarray, str | None]:
    """Date each bar in days since 1970, and return a note for the user if there is one.

    A bar gets the day written, unless the times show that it opens the next day. `seconds` ascend
    and count from 1970 in local time. `offsets` are that time's from UTC, NaN where unknown.
    """
    days, times = np.divmod(seconds.astype(np.int64), _DAY)
    if not times.any():
        return days, None
    utc = seconds - np.nan_to_num(offsets)
    if not (utc % _DAY).any():
        return (utc // _DAY).astype(np.int64), None
    # Markets that do trade from Sunday to Thursday lie two hours or more east of UTC, and close
    # in the afternoon. On any clock further west, a day can begin from New Zealand's midnight on.
    western = (offsets < 2 * _HOUR).any()
    round_time = times % 1800 == 0
    late = round_time & (times >= (11 * _HOUR + np.fmin(offsets, 0) if western else 21 * _HOUR))
    # Weekends may be padded with the last close, so it is the moves that show the trading week.
    moved = np.r_[False, np.ones(len(days) - 1, bool) if closes is None else np.diff(closes) != 0]
    summer_time = set(np.unique(times).tolist()) == {0, 23 * _HOUR}
    if summer_time or _sunday_to_thursday(days[late], moved[late]):
        return days + late, (
            "Dated the bars that are stamped late in the day by the next day, which has already "
            "begun in the market's own time zone."
        )
    unzoned = np.isnan(offsets) & (times >= 16 * _HOUR)
    if _sunday_to_thursday(days[unzoned], moved[unzoned]):
        return days, (
            "Dated the bars from Sunday to Thursday, as written. If their times are those at "
            "which the next day's trading opens, write them with their zone, such as -05:00."
        )
    return days, None


def _sunday_to_thursday(days: np.ndarray, moved: np.ndarray) -> bool:
    weekdays = (days + 4) % 7  # Sunday is 0.
    seen, moves = np.bincount(weekdays, minlength=7), np.bincount(weekdays[moved], minlength=7)
    return bool(
        seen[:5].all() and moves[5:].sum() <= moves[0] / 10 and (moves[0] or not seen[5:].any())
    )
