"""The pace of weekends: the size of their moves over a weekday's, if only some positions trade.

Treated as ordinary days, such weekends would make the forecast too low on the five weekdays.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailwatch.common.arrays import Days, Floats
from tailwatch.portfolios.cleaned_prices import CleanedPrices

_HALF_LIFE = 40  # closes
_SLOWEST = 0.01
_WEEK = np.timedelta64(7, "D")
# A pace needs this many weekend closes within this period. One or two may be small by chance.
_FEWEST, _SEASON = 8, np.timedelta64(120, "D")


@dataclass(frozen=True)
class Weekends:
    days: Days
    #: The Saturdays and Sundays with a close, on which some position's market is shut.
    partial: NDArray[np.bool_]
    #: The pace on those days, as known at each close. It is 1 if they no longer occur.
    pace: Floats

    @classmethod
    def of(cls, prices: CleanedPrices, moves: Floats) -> "Weekends":
        days, partial = prices.days, np.zeros(prices.days.size, dtype=bool)
        weekend = np.flatnonzero(~np.is_busday(days))
        for name, first in prices.first_rows.items():
            traded, may_shut = prices.histories[name].closes.days, prices.histories[name].may_shut
            rows = weekend[(weekend >= first) & ~partial[weekend]]
            # A coin that is late or halted does not count as shut: its move is still to come.
            if rows.size and may_shut.any():
                latest = np.searchsorted(traded, days[rows], side="right") - 1
                partial[rows] = may_shut[latest] & (traded[latest] < days[rows])
        if not partial.any():
            return cls(days, partial, np.ones(days.size))
        sizes = pd.DataFrame(np.where([partial, ~partial], np.abs(moves), np.nan).T)
        quiet, usual = sizes.ewm(halflife=_HALF_LIFE).mean().to_numpy().T
        seen = np.append(0, np.cumsum(partial))
        in_a_week, in_a_season = (
            seen[1:] - seen[np.searchsorted(days, days - span, side="right")]
            for span in (_WEEK, _SEASON)
        )
        known = (in_a_week > 0) & (in_a_season >= _FEWEST) & (usual > 0) & (quiet > 0)
        pace = np.divide(quiet, usual, out=np.ones(days.size), where=known)
        return cls(days, partial, np.clip(pace, _SLOWEST, 1))

    @property
    def behind(self) -> Floats:
        """The pace of the move into each close, as it was known the close before."""
        return np.where(self.partial, np.roll(self.pace, 1), 1)

    def ahead(self, horizon: int) -> Floats:
        """Return the pace of the `horizon` days after each close."""
        if not self.partial.any():
            return self.pace
        quiet = 1 - np.busday_count(self.days + 1, self.days + 1 + horizon) / horizon
        return np.sqrt(1 - quiet * (1 - self.pace**2))
