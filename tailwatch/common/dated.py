"""Values by day, as two plain arrays."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from tailwatch.common.arrays import Days, Floats, as_days


@dataclass(frozen=True)
class Dated:
    """Values by day, ascending."""

    days: Days
    values: Floats

    @classmethod
    def of(cls, series: pd.Series) -> "Dated":
        return cls(as_days(series.index), series.to_numpy(dtype=float, na_value=np.nan))

    def before(self, day: date) -> "Dated":
        count = np.searchsorted(self.days, np.datetime64(day, "D"))
        return Dated(self.days[:count], self.values[:count])

    def as_series(self) -> pd.Series:
        return pd.Series(
            self.values, index=pd.DatetimeIndex(self.days.astype("M8[ns]"), name="date")
        )

    def count_to(self, day: np.datetime64) -> int:
        """How many values there are up to and including a day."""
        return int(np.searchsorted(self.days, day, side="right"))

    def between(self, first: np.datetime64, last: np.datetime64) -> Floats:
        return self.values[np.searchsorted(self.days, first) : self.count_to(last)]
