"""Closes as two plain arrays, since a night's work on them costs less than one pandas operation."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from typing import Self

import numpy as np
import pandas as pd

from tailwatch.common.arrays import Floats, Integers

_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True, slots=True, eq=False)
class Closes:
    days: Integers  # ascending, counted from 1970-01-01
    values: Floats

    @classmethod
    def of(cls, series: pd.Series) -> Self:
        if not len(series):
            return cls(np.empty(0, np.int64), np.empty(0))
        stamps = series.index.values
        days = stamps.view(np.int64) // _ticks_a_day(stamps.dtype)
        return cls(days, np.asarray(series.values, float))

    def as_series(self, like: pd.Series | None = None) -> pd.Series:
        """A Series whose index has the unit of that of `like`."""
        unit = np.dtype("datetime64[ns]")
        if like is not None and isinstance(like.index, pd.DatetimeIndex):
            unit = like.index.values.dtype
        stamps = (self.days * _ticks_a_day(unit)).view(unit)
        index = pd.DatetimeIndex(stamps, name="date", copy=False)
        return pd.Series(self.values, index, name="close", copy=False)

    def __len__(self) -> int:
        return len(self.days)

    def __getitem__(self, picked: slice | np.ndarray) -> "Closes":
        return Closes(self.days[picked], self.values[picked])

    def before(self, day: int) -> "Closes":
        return self[: self.days.searchsorted(day)]

    def after(self, day: int) -> "Closes":
        return self[self.days.searchsorted(day, "right") :]

    def times(self, ratio: float | Floats) -> "Closes":
        return Closes(self.days, self.values * ratio)

    def equals(self, other: "Closes") -> bool:
        return _same(self.days, other.days) and _same(self.values, other.values)

    def shared(self, other: "Closes") -> tuple[Integers, Integers]:
        """The positions, here and in `other`, of the days that both have."""
        if not (len(self) and len(other)):
            return np.empty(0, np.int64), np.empty(0, np.int64)
        # Usually one run of days continues the other, which needs no search.
        start = int(self.days.searchsorted(other.days[0]))
        count = min(len(self) - start, len(other))
        if _same(self.days[start : start + count], other.days[:count]):
            return np.arange(start, start + count), np.arange(count)
        here = self.days.searchsorted(other.days).clip(max=len(self) - 1)
        there = np.flatnonzero(self.days[here] == other.days)
        return here[there], there

    def plus(self, other: "Closes") -> "Closes":
        """The closes of both, which have no day in common."""
        if not (len(self) and len(other)):
            return self if len(self) else other
        days = np.concatenate([self.days, other.days])
        both = Closes(days, np.concatenate([self.values, other.values]))
        return both if self.days[-1] < other.days[0] else both[days.argsort(kind="stable")]

    def without(self, positions: Integers) -> "Closes":
        """All but the closes at the ascending `positions`."""
        if len(positions) and positions[0] + len(positions) == len(self):
            return self[: positions[0]]
        kept = np.ones(len(self), bool)
        kept[positions] = False
        return self[kept]


def _same(one: np.ndarray, other: np.ndarray) -> bool:
    return len(one) == len(other) and one.tobytes() == other.tobytes()


@cache
def _ticks_a_day(unit: np.dtype) -> int:
    return int(np.datetime64(1, "D").astype(unit).astype(np.int64))


def day_number(day: date) -> int:
    return day.toordinal() - _EPOCH.toordinal()


def as_date(day: int | np.integer) -> date:
    return _EPOCH + timedelta(int(day))


def name_days(days: Collection[int]) -> str:
    if len(days) <= 3:
        return ", ".join(str(as_date(day)) for day in sorted(days))
    return f"{len(days):,} days between {as_date(min(days))} and {as_date(max(days))}"
