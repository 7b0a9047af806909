"""Simulated assets with the product's own estimates, computed sparingly and kept on disk.

α costs a tenth of what its bootstrap error does, and does not depend on whether the error is
asked for. So α is estimated every week, an error once a year, and further errors only for the
windows that a caller names. Every other window borrows the nearest error of its own path.
"""

import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.calibration.models import Model, as_closes
from tailwatch.estimators.intervals import interval
from tailwatch.monitoring.returns import daily_returns
from tailwatch.monitoring.rolling import rolling_estimates
from tailwatch.monitoring.settings import RollingSettings
from tailwatch.monitoring.volatility import filter_volatility

CACHE = Path(__file__).parents[1] / ".cache" / "calibration"
#: The defaults, but the baselines' raw errors come from the paper's plain bootstrap.
SETTINGS = RollingSettings(raw_block=1)
#: Days between estimates. Only the baselines read the raw series.
STEPS = {"filtered": 7, "raw": 28}
_ERROR_STEP = 364


def simulate(name: str, model: Model, days: int, *, seed: int, number: int) -> pd.Series:
    """The closes of one asset. They do not depend on which other assets are simulated."""
    rng = np.random.default_rng([seed, zlib.crc32(name.encode()), number])
    return as_closes(model(days, rng))


class Estimates:
    """Rolling estimates of one series of one asset, from the close numbered ``first`` on."""

    def __init__(self, closes: pd.Series, series: str, *, first: int = 0) -> None:
        raw = daily_returns(closes).values
        self._series = series
        self._returns = raw if series == "raw" else filter_volatility(raw).values
        days = self._returns.index[SETTINGS.window - 1 :]
        days = days[days >= closes.index[first]][:: STEPS[series]]

        # The seed varies with the asset, or every path would share one draw of the splits.
        self._settings = replace(SETTINGS, seed=zlib.crc32(closes.to_numpy().tobytes()))
        recipe = zlib.crc32(
            repr((sorted(SETTINGS.record().items()), STEPS[series], first)).encode()
        )
        self._file = CACHE / f"{series}-{self._settings.seed:08x}-{recipe:08x}.parquet"
        if self._file.exists():
            self._table = pd.read_parquet(self._file)
        else:
            self._table = self._estimate(days, replace(self._settings, resamples=0))
            self.add_errors(days[:: _ERROR_STEP // STEPS[series]])

    def add_errors(self, days: pd.DatetimeIndex) -> bool:
        """Run the bootstrap on those of these windows that lack it, and say if any did."""
        days = days.difference(self._table.index[self._table["bootstrapped"]])
        if days.empty:
            return False
        self._table.update(self._estimate(days, self._settings))
        CACHE.mkdir(parents=True, exist_ok=True)
        unfinished = self._file.with_suffix(".part")
        self._table.to_parquet(unfinished)
        unfinished.replace(self._file)
        return True

    def to_frame(self) -> pd.DataFrame:
        """The columns that the rules read."""
        table = self._table
        known = table["standard_error"].dropna()
        error = known.reindex(table.index, method="nearest")
        lower, upper = interval(table["alpha"].to_numpy(), error.to_numpy(), SETTINGS.window)
        return table.assign(
            series=self._series, standard_error=error, lower=lower, upper=upper
        ).reset_index()

    def _estimate(self, days: pd.DatetimeIndex, settings: RollingSettings) -> pd.DataFrame:
        rows = rolling_estimates(
            self._returns, series=self._series, settings=settings, days=days, workers=1
        )
        kept = rows.set_index("date")[["alpha", "standard_error", "failed_checks"]]
        return kept.assign(bootstrapped=settings.resamples > 0)
