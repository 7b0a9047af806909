"""Reducing raw candles to one close a day. Days here are counted from 1970-01-01."""

import math
from collections.abc import Iterable
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from tailwatch.common.arrays import Days, name_days
from tailwatch.common.dated import Dated

DAY_MS = 86_400_000


class Candle(NamedTuple):
    opens: int  # UTC milliseconds
    close: float | None
    volume: float | None

    @property
    def day(self) -> int:
        return self.opens // DAY_MS


class Fetched(NamedTuple):
    closes: Dated  # possibly none
    notes: tuple[str, ...]  # on whatever was unusual
    idle: Days  # days that have only a filler bar


def daily_closes(candles: list[Candle], first: int, last: int) -> Fetched:
    """Pick one close for each UTC day from `first` to `last` on which a candle opens."""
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

    def inside(days: Iterable[int]) -> list[int]:
        return sorted(day for day in days if first <= day <= last)

    fillers = _fillers(chosen)
    days, idle = inside(chosen.keys() - fillers), inside(fillers)
    shifted = [day for day in days if chosen[day].opens % DAY_MS]
    remarks = []
    if null := inside({candle.day for candle in candles} - chosen.keys()):
        remarks.append(f"gave no close for {name_days(null)}; nothing was filled in")
    if twice := inside(disputed):
        remarks.append(f"gave differing closes for {name_days(twice)}; one a day was kept")
    if shifted:
        minutes = chosen[shifted[-1]].opens % DAY_MS // 60_000
        remarks.append(
            f"starts the day at {minutes // 60:02}:{minutes % 60:02} UTC, not at midnight, on "
            f"{name_days(shifted)}; a close is dated by the UTC day on which its candle opens"
        )
    if idle:
        remarks.append(f"had no trades on {name_days(idle)}; its filler bars are left out")
    closes = Dated(np.array(days, "M8[D]"), np.array([chosen[d].close for d in days], float))
    return Fetched(closes, tuple(remarks), np.array(idle, "M8[D]"))


def _fillers(candles: dict[int, Candle]) -> set[int]:
    """Find the days whose bar has no volume and no new price, in a feed that reports volume."""
    if not any(candle.volume for candle in candles.values()):
        return set()
    fillers, previous = set(), None
    for day in sorted(candles):
        _, close, volume = candles[day]
        if volume == 0 and (previous is None or close in (previous, 0)):
            fillers.add(day)
        previous = close or previous
    return fillers


def is_intraday(candles: list[Candle]) -> bool:
    """Whether candles mostly open hours apart, as when a server ignores the interval asked for."""
    steps = [b - a for a, b in pairwise(sorted({candle.opens for candle in candles}))]
    return len(steps) > 2 and median(steps) <= DAY_MS / 2
