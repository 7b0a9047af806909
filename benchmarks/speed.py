"""The estimator's speed, as ratios to a peer timed in the same run. Needs R with the ks package."""

import argparse
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import tailwatch
from tailwatch.estimators.simulate import stable_sample
from tailwatch.monitoring.rolling import rolling_estimates
from tailwatch.monitoring.settings import RollingSettings

SPLITS_PER_ESTIMATE = 250 + 200 * 25
LONG = 14_370
_ONE_LONG_ESTIMATE = f"from benchmarks.speed import *; tailwatch.estimate(sample({LONG}), rng=0)"


def sample(n: int) -> np.ndarray:
    return stable_sample(1.5, n, rng=n)


def seconds(*calls: Callable[[], object], repeats: int) -> list[float]:
    """The median wall time of each call. They take turns, so that a slow spell hits all alike."""
    times = np.empty((repeats + 1, len(calls)))
    for repeat in range(repeats + 1):
        for column, call in enumerate(calls):
            start = time.perf_counter()
            call()
            times[repeat, column] = time.perf_counter() - start
    return np.median(times[1:], axis=0).tolist()


def estimate(n: int, workers: int = 1) -> Callable[[], object]:
    returns = sample(n)
    return lambda: tailwatch.estimate(returns, rng=0, workers=workers)


def against_r(n: int, splits: int, rounds: int) -> None:
    """In turns, since a shared machine's speed drifts by the minute."""
    ours, theirs = np.empty((2, rounds))
    with tempfile.NamedTemporaryFile("w") as file:
        np.savetxt(file.name, sample(n))
        command = ["Rscript", Path(__file__).with_name("direct.R"), file.name, str(splits)]
        for turn in range(rounds):
            theirs[turn], *sigmas = map(float, subprocess.check_output(command, text=True).split())
            ours[turn] = seconds(estimate(n), repeats=5)[0] / SPLITS_PER_ESTIMATE
    least, ratio, most = np.quantile(theirs / ours, [0, 0.5, 1])
    sigma = tailwatch.estimate(sample(n), rng=0).to_frame().sigma["wls16"]
    print(
        f"n = {n:,}: {ratio:,.0f}× R ({least:,.0f} to {most:,.0f}). {np.median(ours) * 1e6:.1f} µs "
        f"a split against {np.median(theirs) * 1e3:.1f} ms; σ {sigma:.3f} against {sigmas[-1]:.3f}"
    )


def threads(n: int, repeats: int) -> None:
    """Two estimates that share nothing show how much the machine's second core can give."""
    alone = estimate(n)
    with ThreadPoolExecutor(2) as pool:
        one, two, pair = seconds(
            alone,
            estimate(n, workers=2),
            lambda: list(pool.map(lambda _: alone(), range(2))),
            repeats=repeats,
        )
    print(
        f"n = {n:,}: two threads are {one / two:.2f}× one; sharing nothing, {2 * one / pair:.2f}×"
    )


def rolling(repeats: int, windows: int = 256, alone: int = 32) -> None:
    values, settings = sample(364 + windows), RollingSettings()
    returns = pd.Series(values, pd.date_range("2020-01-01", periods=len(values)))

    def separately() -> None:
        for start in range(alone):
            tailwatch.estimate(values[start : start + 365], resamples=100, rng=0, workers=1)

    together, apart = seconds(
        lambda: rolling_estimates(returns, series="filtered", settings=settings, workers=1),
        separately,
        repeats=repeats,
    )
    together, apart = together / windows, apart / alone
    print(
        f"daily windows: {apart / together:.1f}× separate calls. {together * 1e3:.1f} ms a window "
        f"with its checks, against {apart * 1e3:.1f} ms without"
    )


def length(repeats: int) -> None:
    short, long = seconds(estimate(1437), estimate(LONG), repeats=repeats)
    subprocess.run([sys.executable, "-c", _ONE_LONG_ESTIMATE], check=True)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(f"n = {LONG:,}: {long / short:.1f}× the time of 1,437 ({long:.1f} s); peak {peak:.0f} MB")


def start_up(repeats: int) -> None:
    def python(*arguments: str) -> Callable[[], object]:
        return lambda: subprocess.check_output([sys.executable, *arguments])

    ours, peer = seconds(
        python("-m", "tailwatch", "--help"), python("-c", "import pandas"), repeats=repeats
    )
    print(f"--help: {ours / peer:.2f}× the time of importing pandas ({ours:.2f} s)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    repeats = 1 if parser.parse_args().quick else 5
    length(min(repeats, 3))  # First, while no other child has set the peak of memory.
    for n in (365, 1437):
        threads(n, 8 * repeats)
    rolling(repeats)
    start_up(repeats)
    if not shutil.which("Rscript"):
        sys.exit("The comparison with R needs Rscript and ks (Debian: r-cran-ks).")
    for n, splits in ((365, 250), (1437, 25)):
        against_r(n, splits, 2 * repeats - 1)


if __name__ == "__main__":
    main()
