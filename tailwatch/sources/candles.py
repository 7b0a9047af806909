"""From pages of raw candles to one close a day. Days here are counted from 1970-01-01."""

import math
from collections.abc import Callable, Collection
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

DAY_MS = 86_400_000
_EPOCH = date(1970, 1, 1)
# ccxt cuts a page to the limit, so a very small page could hold nothing but duplicates.
_SMALLEST_PAGE = 10


class Candle(NamedTuple):
    opens: int  # UTC milliseconds
    close: float | None
    volume: float | None

    @property
    def day(self) -> int:
        return self.opens // DAY_MS


# Takes the first day and the greatest number of candles.
PageReader = Callable[[int, int], list[Candle]]


def day_number(day: date) -> int:
    return day.toordinal() - _EPOCH.toordinal()


def as_date(day: int) -> date:
    return _EPOCH + timedelta(day)


def walk(read: PageReader, first: int, last: int, *, page_size: int) -> list[Candle]:
    """Every candle from day `first` to day `last`, with repeats and some from either side.

    Exchanges differ on whether a page's first and last days count, so pages overlap. An empty
    page is a stretch before listing or a suspension, never the end.
    """
    candles: list[Candle] = []
    day = first
    while day <= last:
        limit = min(page_size, max(last - day + 3, _SMALLEST_PAGE))
        page = read(day - 1, limit)
        new_days = [candle.day for candle in page if candle.day >= day]
        if new_days and day < min(new_days) and min(new_days) - day + 3 < limit:
            # A server with smaller pages than ccxt declares may have kept the newest candles.
            candles += _look_back(read, day, min(new_days))
        candles += page
        day = max(new_days) + 1 if new_days else day + max(limit - 2, 1)
    return candles


def _look_back(read: PageReader, first: int, known: int) -> list[Candle]:
    """Candles from day `first` up to day `known`, asked for in ever shorter pages."""
    found: list[Candle] = []
    while first < known:
        earlier = [c for c in read(first - 1, known - first + 2) if first <= c.day < known]
        if not earlier:
            break
        found += earlier
        known = min(candle.day for candle in earlier)
    return found


def daily_closes(candles: list[Candle]) -> tuple[pd.Series, list[str]]:
    """One close for each UTC day on which a candle opens, and remarks on what was odd."""
    chosen: dict[int, Candle] = {}
    disputed = set()
    for candle in candles:
        if candle.close is None or not math.isfinite(candle.close):
            continue
        rival = chosen.setdefault(candle.day, candle)
        if rival.close != candle.close:
            disputed.add(candle.day)
        # The candle nearest to midnight wins, and among equals the one received last.
        if candle.opens <= rival.opens:
            chosen[candle.day] = candle
    days = sorted(chosen)
    index = pd.DatetimeIndex(np.array(days, "datetime64[D]").astype("datetime64[ns]"), name="date")
    closes = pd.Series([chosen[day].close for day in days], index, dtype=float, name="close")

    null = {candle.day for candle in candles} - chosen.keys()
    shifted = [day for day in days if chosen[day].opens % DAY_MS]
    idle = [
        day
        for before, day in pairwise(days)
        if chosen[day].volume == 0 and chosen[day].close == chosen[before].close
    ]
    remarks = []
    if null:
        remarks.append(f"gave no close for {_name_days(null)}; nothing was filled in")
    if disputed:
        remarks.append(f"gave differing closes for {_name_days(disputed)}; one a day was kept")
    if shifted:
        minutes = chosen[shifted[-1]].opens % DAY_MS // 60_000
        remarks.append(
            f"starts the day at {minutes // 60:02}:{minutes % 60:02} UTC, not at midnight, on "
            f"{_name_days(shifted)}; a close is dated by the UTC day on which its candle opens"
        )
    if idle:
        remarks.append(f"had no trades on {_name_days(idle)}, and repeats the previous close")
    return closes, remarks


def is_intraday(candles: list[Candle]) -> bool:
    """Whether candles mostly open hours apart, as when a server ignores the interval asked for."""
    steps = np.diff(sorted({candle.opens for candle in candles}))
    return len(steps) > 2 and bool(np.median(steps) <= DAY_MS / 2)


def _name_days(days: Collection[int]) -> str:
    if len(days) <= 3:
        return ", ".join(str(as_date(day)) for day in sorted(days))
    return f"{len(days):,} days between {as_date(min(days))} and {as_date(max(days))}"
