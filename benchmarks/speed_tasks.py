"""What `benchmarks.speed` asks of either release, through names that both have.

Run as a script, it reads one JSON call a line and answers with one line.
"""

import json
import resource
import sys
import time
from collections.abc import Callable

import numpy as np
import pandas as pd

import tailwatch
from tailwatch.estimators.simulate import stable_sample

try:
    from tailwatch.tails.rolling import RollingSettings, rolling_estimates
except ImportError:  # where earlier releases have them
    from tailwatch.monitoring.rolling import RollingSettings, rolling_estimates

WINDOW = 365


def sample(n: int) -> np.ndarray:
    return stable_sample(1.5, n, rng=n)


def _dated(values: np.ndarray) -> pd.Series:
    return pd.Series(values, pd.date_range("2020-01-01", periods=len(values)))


def _seconds(call: Callable[[], object]) -> float:
    """The median of as many calls as fit in a fifth of a second, or else one."""
    times: list[float] = []
    while sum(times) < 0.2:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def time_rolling(windows: int, step: int) -> float:
    """Seconds for each window, with its errors and checks."""
    returns = _dated(sample(WINDOW + (windows - 1) * step))
    options = {"settings": RollingSettings(), "days": returns.index[WINDOW - 1 :: step]}
    return (
        _seconds(lambda: rolling_estimates(returns, series="raw", workers=1, **options)) / windows
    )


def time_estimate(n: int, options: dict) -> float:
    returns = sample(n)
    return _seconds(lambda: tailwatch.estimate(returns, **{"rng": 0, "workers": 1} | options))


def by_seed(route: str, law: dict, number: int, seeds: int) -> list[list[float]]:
    """α and its error on one sample, under each seed."""
    size, block = law.get("n", WINDOW), law.get("block", 1)
    values = stable_sample(law["alpha"], size, beta=law.get("beta", 0), rng=number)
    if tick := law.get("tick"):
        values = np.round(values / tick) * tick

    def fit(seed: int):
        if route == "estimate":
            return tailwatch.estimate(values, block=block, rng=seed, workers=1)
        settings = RollingSettings(window=size, seed=seed, raw_block=block)
        return rolling_estimates(_dated(values), series="raw", settings=settings, workers=1).iloc[0]

    return [[found.alpha, found.standard_error] for found in map(fit, range(seeds))]


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    for line in sys.stdin:
        name, arguments = json.loads(line)
        print(json.dumps(globals()[name](*arguments)), flush=True)
