"""The estimator's speed beside direct R, and its noise from seed to seed. R needs the ks package.

The two take turns, so that a slow period on a shared machine hits both alike.
"""

import argparse
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import tailwatch
from benchmarks.calibration.summaries import table
from tailwatch.common.dated import Dated
from tailwatch.estimators.defaults import PAPER_MAX_SPLITS, PAPER_SPLITS
from tailwatch.estimators.simulate import stable_sample
from tailwatch.tails.rolling import estimate_windows
from tailwatch.tails.settings import RollingSettings

WINDOW = 365
LONG = 14_370
NOISE_CASES = [
    ("rolling", {"alpha": 1.7}),
    ("rolling", {"alpha": 1.3}),
    ("rolling", {"alpha": 1.5, "block": 20}),
    ("rolling", {"alpha": 1.5, "tick": 0.25}),
    ("rolling", {"alpha": 0.8, "beta": 0.75}),
    ("rolling", {"alpha": 0.4}),
    ("rolling", {"alpha": 0.2}),
    ("estimate", {"alpha": 1.5}),
    ("estimate", {"alpha": 1.5, "n": 1437}),
]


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
    """Seconds for each window, with its errors and diagnostics."""
    returns = Dated.of(_dated(sample(WINDOW + (windows - 1) * step)))
    options = {"settings": RollingSettings(), "wanted": returns.days[WINDOW - 1 :: step]}
    return _seconds(lambda: estimate_windows(returns, series="raw", workers=1, **options)) / windows


def time_estimate(n: int, **options: int) -> float:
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
        returns = Dated.of(_dated(values))
        columns = estimate_windows(returns, None, series="raw", settings=settings, workers=1)
        return pd.DataFrame(columns).iloc[0]

    return [[found.alpha, found.standard_error] for found in map(fit, range(seeds))]


def _compared(slower: Callable[[], float], quicker: Callable[[], float], turns: int) -> list[str]:
    times = np.array([(slower(), quicker()) for _ in range(turns)])
    least, ratio, most = (
        f"{x:,.{0 if x > 100 else 1}f}" for x in np.quantile(times[:, 0] / times[:, 1], [0, 0.5, 1])
    )
    return [f"{ratio}× ({least}–{most})", *(f"{t * 1e3:,.2f}" for t in np.median(times, axis=0))]


def rolling() -> str:
    cases = {"daily": (128, 1), "weekly": (40, 7), "one alone": (1, 1)}
    rows = [[name, f"{1e3 * time_rolling(*case):.2f}"] for name, case in cases.items()]
    return table("Rolling windows, with errors, on one core", ["Windows", "ms each"], rows)


def noise(samples: int, seeds: int) -> str:
    rows = []
    for route, law in NOISE_CASES:
        found = np.array([by_seed(route, law, number, seeds) for number in range(samples)])
        found[:, :, 1] = np.log(found[:, :, 1])
        name = ", ".join([route, *(f"{key} {value}" for key, value in law.items())])
        rows.append([name, *(f"{sd:.4f}" for sd in found.std(axis=1, ddof=1).mean(axis=0))])
    title = f"Noise over {seeds} seeds on each of {samples} samples"
    return table(title, ["Case", "sd of α", "Relative sd of its error"], rows)


def against_r(turns: int) -> str:
    """R is timed on some splits, and scaled to the paper's counts on as many resamples as ours."""
    rows = []
    for n, timed in ((365, 200), (1437, 12)):
        with tempfile.NamedTemporaryFile("w") as file:
            np.savetxt(file.name, sample(n))
            command = ["Rscript", Path(__file__).with_name("direct.R"), file.name, str(timed)]
            for resamples in (200, 100):
                splits = PAPER_SPLITS + resamples * PAPER_MAX_SPLITS
                cells = _compared(
                    lambda c=command, s=splits: s * float(subprocess.check_output(c).split()[0]),
                    partial(time_estimate, n, resamples=resamples),
                    turns,
                )
                rows.append([f"n = {n:,}, {resamples} resamples", *cells])
    return table("Against direct R", ["One estimate", "As quick", "ms in R", "ms now"], rows)


def scaling(turns: int) -> str:
    def seconds(n: int, workers: int = 1) -> Callable[[], float]:
        return partial(time_estimate, n, workers=workers)

    rows = [
        [f"one thread, two threads; n = {n:,}", *_compared(seconds(n), seconds(n, 2), turns)]
        for n in (365, 1437)
    ]
    time_estimate(2000)  # compiles the kernel for long samples
    rows.append([f"n = {LONG:,}, n = 1,437", *_compared(seconds(LONG), seconds(1437), 1)])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    title = f"Threads and length. Peak memory: {peak:.0f} MB"
    return table(title, ["First, second", "Ratio", "ms, first", "ms, second"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    turns, samples, seeds = (1, 1, 3) if parser.parse_args().quick else (5, 4, 25)
    time_rolling(2, 1)  # compiles
    print(rolling(), flush=True)
    print(noise(samples, seeds), flush=True)
    print(scaling(turns), flush=True)
    if not shutil.which("Rscript"):
        sys.exit("The comparison with R needs Rscript and ks (Debian: r-cran-ks).")
    print(against_r(min(turns, 3)))


if __name__ == "__main__":
    main()
