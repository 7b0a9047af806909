"""Values by day, as two plain arrays.

A daily run's work on an asset's closes costs less in this form than one pandas operation.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from tailwatch.common.arrays import Days, Floats, Integers, as_days


@dataclass(frozen=True)
class Dated:
    """Values by day, ascending, one to a day. Like a list, it is false when empty."""

    days: Days
    values: Floats

    @classmethod
    def of(cls, series: pd.Series) -> "Dated":
        return cls(as_days(series.index), series.to_numpy(dtype=float, na_value=np.nan))

    @classmethod
    def empty(cls) -> "Dated":
        return cls(np.empty(0, "M8[D]"), np.empty(0))

    def as_series(self) -> pd.Series:
        return pd.Series(
            self.values, index=pd.DatetimeIndex(self.days.astype("M8[ns]"), name="date")
        )

    def __len__(self) -> int:
        return len(self.days)

    def __getitem__(self, rows: slice | np.ndarray) -> "Dated":
        return Dated(self.days[rows], self.values[rows])

    @property
    def first_day(self) -> date:
        return self.days[0].item()

    @property
    def last_day(self) -> date:
        return self.days[-1].item()

    def count_to(self, day: date | np.datetime64) -> int:
        """Count the values up to and including a day."""
        return int(self.days.searchsorted(np.datetime64(day), "right"))

    def before(self, day: date) -> "Dated":
        return self[: self.days.searchsorted(np.datetime64(day, "D"))]

    def since(self, day: date) -> "Dated":
        return self[self.days.searchsorted(np.datetime64(day, "D")) :]

    def after(self, day: date) -> "Dated":
        return self[self.count_to(day) :]

    def between(self, first: np.datetime64, last: np.datetime64) -> Floats:
        """Return the values from `first` to `last`, both included."""
        return self.values[self.days.searchsorted(first) : self.count_to(last)]

    def times(self, factor: float | Floats) -> "Dated":
        return Dated(self.days, self.values * factor)

    def equals(self, other: "Dated") -> bool:
        return _same_bits(self.days, other.days) and _same_bits(self.values, other.values)

    def shared(self, other: "Dated") -> tuple[Integers, Integers]:
        """Find the rows, here and in `other`, of the days that both have."""
        if not (self and other):
            return np.empty(0, np.int64), np.empty(0, np.int64)
        # Integers are quicker to search and compare than dates.
        ours, theirs = self.days.view(np.int64), other.days.view(np.int64)
        # Usually one run of days continues the other, which needs no search.
        start = int(ours.searchsorted(theirs[0]))
        count = min(len(ours) - start, len(theirs))
        if _same_bits(ours[start : start + count], theirs[:count]):
            return np.arange(start, start + count), np.arange(count)
        here = ours.searchsorted(theirs).clip(max=len(ours) - 1)
        there = np.flatnonzero(ours[here] == theirs)
        return here[there], there

    def plus(self, other: "Dated") -> "Dated":
        """Merge with `other`, which must have no day in common with this."""
        if not (self and other):
            return self or other
        days = np.concatenate([self.days.view(np.int64), other.days.view(np.int64)])
        both = Dated(days.view(self.days.dtype), np.concatenate([self.values, other.values]))
        return both if self.last_day < other.first_day else both[days.argsort(kind="stable")]

    def without(self, rows: Integers) -> "Dated":
        """Leave out the `rows`, which must be ascending."""
        if len(rows) and rows[0] + len(rows) == len(self):
            return self[: rows[0]]
        kept = np.ones(len(self), bool)
        kept[rows] = False
        return self[kept]


def _same_bits(one: np.ndarray, other: np.ndarray) -> bool:
    return len(one) == len(other) and one.tobytes() == other.tobytes()
