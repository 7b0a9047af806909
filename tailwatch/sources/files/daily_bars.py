"""Reducing dated values to one a day, and refusing bars that are not daily."""

import numpy as np

from tailwatch.common.arrays import as_date
from tailwatch.common.text import counted
from tailwatch.errors import InputError
from tailwatch.screening.stamps import trading_days
from tailwatch.sources.files.adjustments import adjusted
from tailwatch.sources.files.date_spellings import DAY
from tailwatch.sources.files.fillers import find_fillers
from tailwatch.sources.files.quoting import option, places
from tailwatch.sources.files.read_options import ReadOptions
from tailwatch.sources.files.rows import Bars

_HOUR = 3600
_PERIODS = {"weekly": (5, 9), "monthly": (26, 35), "quarterly": (85, 95), "yearly": (355, 375)}


def one_a_day(
    bars: Bars, options: ReadOptions, *, returns: bool
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Return the ascending days (counted from 1970), their values, and notes."""
    notes: list[str] = []
    steps = np.diff(_utc(bars))
    if (steps > 0).any() and (steps < 0).any():
        forward = (steps > 0).sum() >= (steps < 0).sum()
        line = bars.lines[1:][steps < 0 if forward else steps > 0][0]
        notes.append(f"Sorted the rows, which are out of order first at {bars.unit} {line}.")
    bars = _without_live_quote(bars.take(np.argsort(_utc(bars), kind="stable")), notes)
    fillers = np.zeros(len(bars.rows), dtype=bool)
    if not returns:
        bars = adjusted(bars, notes)
        fillers = find_fillers(bars, options.date_order)
    if _is_intraday(bars):
        _refuse_intraday(bars, options, returns)
        bar_days = _utc(bars) // DAY
        days, values = _resample(bars, options, notes)
    else:
        bar_days, dating = trading_days(bars.seconds, bars.offsets, bars.values)
        notes += filter(None, [dating])
        days, values = _without_repeats(bar_days, bars, options, notes)
    _require_daily(days, notes)  # With the fillers, or a thinly traded share would look weekly.
    if fillers.any() and (idle := ~np.isin(bar_days, bar_days[~fillers])).any():
        where = places(bars.unit, bars.lines[idle].tolist())
        notes.append(
            f"Skipped {counted(idle.sum(), 'filler bar')}, with no volume and no move: {where}."
        )
        traded = ~np.isin(days, bar_days[idle])
        days, values = days[traded], values[traded]
    return days.astype(np.int64), values, notes


def _utc(bars: Bars) -> np.ndarray:
    return bars.seconds - np.nan_to_num(bars.offsets)


def _without_live_quote(bars: Bars, notes: list[str]) -> Bars:
    """Drop the current price with which some services end their daily bars."""
    days = bars.seconds[-3:] // DAY
    if len(bars.seconds) < 4 or days[-1] != days[-2] or days[-2] == days[-3]:
        return bars
    times = bars.seconds % DAY
    if times[-1] in times[:-1] or len(np.unique(times[:-1])) > 2:
        return bars
    notes.append(
        f"Skipped {bars.unit} {bars.lines[-1]}, a later quote for {as_date(days[-1])} that is "
        "not one of the daily bars."
    )
    return bars.take(np.arange(len(times) - 1))


def _is_intraday(bars: Bars) -> bool:
    steps = np.diff(_utc(bars))
    steps = steps[steps > 0]
    if (steps < 20 * _HOUR).sum() <= len(steps) / 4:
        return False
    return bool((np.diff(np.unique(bars.seconds) // DAY) == 0).any())


def _usual_step(bars: Bars) -> float:
    return float(np.quantile(np.diff(np.unique(bars.seconds)), 0.25, method="lower"))


def _refuse_intraday(bars: Bars, options: ReadOptions, returns: bool) -> None:
    if options.resample and not returns:
        return
    step = round(_usual_step(bars))
    size, unit = next(
        (s, u) for s, u in ((_HOUR, "hour"), (60, "minute"), (1, "second")) if step >= s
    )
    fix = f"Set {option('resample')} to take each UTC day's last bar, or export daily bars."
    if returns:
        fix = f"Give daily returns, or the prices with {option('resample')}."
    raise InputError(
        f"The rows are intraday bars, {counted(round(step / size), unit)} apart, not daily. {fix}"
    )


def _resample(bars: Bars, options: ReadOptions, notes: list[str]) -> tuple[np.ndarray, np.ndarray]:
    moments = _utc(bars)
    days = moments // DAY
    is_last = moments == moments[np.searchsorted(days, days, side="right") - 1]
    ends = np.unique(moments[is_last]) % DAY
    days, values = _without_repeats(days[is_last], bars.take(is_last), options, notes)
    clock = " The times have no zone, and are taken as UTC." * bool(np.isnan(bars.offsets).all())
    notes.append(f"Took the last intraday bar of each UTC day.{clock}")
    # A day is finished if its bars reach midnight, or the time when the days before it ended.
    usual_end = np.median(ends[-6:-1]) if len(ends) > 1 else DAY
    if ends[-1] + _usual_step(bars) < DAY and ends[-1] < usual_end:
        if len(days) == 1:
            raise InputError("The intraday bars cover no finished day. Export a longer period.")
        notes.append(f"Dropped {as_date(days[-1])}, whose bars stop before the day's end.")
        return days[:-1], values[:-1]
    return days, values


def _without_repeats(
    days: np.ndarray, bars: Bars, options: ReadOptions, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    if (np.diff(days) > 0).all():
        return days, bars.values
    order = np.lexsort((bars.lines, days))
    days, bars = days[order], bars.take(order)
    repeats = np.diff(days) == 0
    conflicts = np.flatnonzero(repeats & (np.diff(bars.values) != 0))
    if conflicts.size and not options.duplicates:
        row = conflicts[0]
        count = len(np.unique(days[conflicts]))
        others = f" {count:,} days have differing values." if count > 1 else ""
        raise InputError(
            f"{as_date(days[row])} has two values: {bars.values[row]} on {bars.unit} "
            f"{bars.lines[row]} and {bars.values[row + 1]} on {bars.unit} {bars.lines[row + 1]}."
            f"{others} Set {option('duplicates')} to first or last, to keep the upper or the lower "
            "row."
        )
    dropped = np.r_[repeats, False] if options.duplicates == "last" else np.r_[False, repeats]
    if dropped.any():
        where = places(bars.unit, bars.lines[dropped].tolist())
        notes.append(f"Skipped {counted(dropped.sum(), 'row')} repeating a day: {where}.")
    return days[~dropped], bars.values[~dropped]


def _require_daily(days: np.ndarray, notes: list[str]) -> None:
    gaps = np.diff(days)
    if len(gaps) < 2:
        return
    if np.mean(gaps == 1) < 0.2 and (len(gaps) >= 5 or gaps.min() >= 5):
        usual = np.median(gaps)
        named = (name for name, (least, most) in _PERIODS.items() if least <= usual <= most)
        period = next(named, f"about {usual:.0f} days apart")
        row = int(np.abs(gaps - usual).argmin())
        raise InputError(
            f"The rows are {period}, not daily: {as_date(days[row])} is followed by "
            f"{as_date(days[row + 1])}. Export daily closes."
        )
    # Long histories often begin with monthly figures.
    sparse = np.flatnonzero(np.convolve(gaps >= 5, np.ones(4), mode="valid") == 4)
    if sparse.size:
        notes.append(
            f"Between {as_date(days[sparse[0]])} and {as_date(days[sparse[-1] + 4])} there are "
            "stretches of weekly or rarer rows, which are not daily closes."
        )
