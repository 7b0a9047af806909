"""Simulated assets with Tailwatch's own estimates, which are kept on disk."""

import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.calibration.models import Model, as_closes
from tailwatch.common.arrays import first_in_each
from tailwatch.screening.history import AssetHistory, History
from tailwatch.tails.rolling import estimate_windows
from tailwatch.tails.settings import WEEK, RollingSettings
from tailwatch.tails.weekly import WEEKLY_COLUMNS, WeeklyEstimates

CACHE = Path(__file__).parents[1] / ".cache" / "calibration"
#: The defaults, but the baselines' raw errors come from the paper's plain bootstrap.
SETTINGS = RollingSettings(raw_block=1)
#: Days between estimates. Only the baselines read the raw series.
STEPS = {"filtered": WEEK, "raw": 28}


def simulate(name: str, model: Model, days: int, *, seed: int, number: int) -> History:
    """Simulate one asset. It does not depend on which other assets are simulated."""
    rng = np.random.default_rng([seed, zlib.crc32(name.encode()), number])
    closes = as_closes(model(days, rng))
    return AssetHistory.of(closes, closes.index[-1].date(), "auto")


def estimates(history: History, series: str, *, first: int = 0) -> WeeklyEstimates:
    """Estimate rolling α and its error, from the close numbered ``first`` on."""
    returns = history.series(series)
    # The seed varies with the asset, or every path would share one draw of the splits.
    settings = replace(SETTINGS, seed=zlib.crc32(returns.values.tobytes()))
    recipe = zlib.crc32(repr((sorted(SETTINGS.record().items()), STEPS[series], first)).encode())
    file = CACHE / f"{series}-{settings.seed:08x}-{recipe:08x}.npz"
    if not file.exists():
        days = history.closes.days[first:]
        wanted = days[first_in_each(days, STEPS[series])]
        found = estimate_windows(returns, wanted, series=series, settings=settings, workers=1)
        found |= {name: found[name].astype(str) for name in ("status", "failed_checks")}
        CACHE.mkdir(parents=True, exist_ok=True)
        unfinished = file.with_suffix(".part.npz")
        np.savez_compressed(unfinished, **{name: found[name] for name in WEEKLY_COLUMNS})
        unfinished.replace(file)
    with np.load(file) as stored:
        return WeeklyEstimates.of(series, stored)
