"""How often the intervals hold the true α. Run: python -m benchmarks.coverage [STUDY] [--quick]

`stable` takes independent stable returns. `blocks` takes returns whose volatility clusters, and
compares the bootstrap's block lengths. `tuning`, which runs only if named, has the samples on which
the interval's constants were chosen.
"""

import argparse
from functools import partial

import numpy as np
import pandas as pd

import tailwatch
from benchmarks.calibration import models
from benchmarks.paper.replicates import replicates, show
from tailwatch.common.dated import Dated
from tailwatch.estimators import defaults
from tailwatch.estimators.intervals import degrees_of_freedom, interval
from tailwatch.estimators.simulate import stable_sample
from tailwatch.tails.rolling import estimate_windows
from tailwatch.tails.settings import RollingSettings

WINDOW = 365
ALPHAS = (1.1, 1.3, 1.5, 1.7, 1.9)
BLOCKS = (1, 10, 20, 36)
SAMPLES, OTHER_SAMPLES, BLOCK_SAMPLES, QUICK_SAMPLES = 2000, 600, 400, 10
_BY_ROLLING = ("rolling", "tuning")

MODELS = {
    "GARCH(0.10, 0.88), t(4)": partial(models.garch, news=0.10, memory=0.88, degrees=4),
    "GARCH(0.15, 0.75), t(5)": partial(models.garch, news=0.15, memory=0.75, degrees=5),
    "stochastic volatility, stable 1.7": partial(
        models.stochastic_volatility, shocks=partial(models.stable, alpha=1.7)
    ),
    "independent stable 1.5": partial(models.stable, alpha=1.5),
}


def headline(fit: tailwatch.TailFit) -> np.ndarray:
    """The unclipped α and its error. These are kept, so a change of interval needs no new run."""
    return fit.to_frame().loc["average", ["alpha", "standard_error"]].to_numpy()


def by_rolling(returns: np.ndarray, rng: np.random.Generator, block: int = 1) -> np.ndarray:
    # The draws are keyed by date, so each window gets dates of its own.
    days = np.datetime64("1970-01-01") + rng.integers(50_000) + np.arange(len(returns))
    settings = RollingSettings(window=len(returns), raw_block=block)
    row = estimate_windows(Dated(days, returns), None, series="raw", settings=settings, workers=1)
    return np.concatenate([row["alpha_average"], row["standard_error"]])


def coverage(
    found: np.ndarray, truth: float, n: int, route: str, block: int = 1
) -> dict[str, float]:
    alpha, error = found.T
    split = route != "two samples"
    resamples = RollingSettings.resamples if route in _BY_ROLLING else defaults.RESAMPLES
    degrees = degrees_of_freedom(n, resamples, block=block, paired=split)
    low, high = interval(alpha, error, n, degrees=degrees, split=split)
    return {
        "cover %": 100 * np.mean((low <= truth) & (truth <= high)),
        "too low %": 100 * np.mean(high < truth),
        "too high %": 100 * np.mean(low > truth),
        "±1.96 errors %": 100 * np.mean(np.abs(alpha - truth) <= 1.96 * error),
        "bias": alpha.mean() - truth,
        "error/SD": np.sqrt(np.mean(error**2)) / alpha.std(ddof=1),
        "width": np.mean(high - low),
        "samples": len(found),
    }


def _stable_cell(route: str, n: int, alpha: float, count: int) -> dict[str, float]:
    def run(rng):
        draw = partial(stable_sample, alpha, n, beta=rng.uniform(-0.5, 0.5), rng=rng)
        if route in _BY_ROLLING:
            return by_rolling(draw(), rng)
        if route == "estimate":
            return headline(tailwatch.estimate(draw(), rng=rng, workers=1))
        return headline(tailwatch.estimate_two_sample(draw(), draw() + draw(), rng=rng))

    found = replicates("coverage", (route, n, alpha), count, run)
    return coverage(found, alpha, n, route)


def stable(quick: bool) -> pd.DataFrame:
    counts = {
        (route, WINDOW, alpha): SAMPLES for route in ("estimate", "rolling") for alpha in ALPHAS
    }
    others = [(WINDOW, 0.4), (WINDOW, 0.7), (WINDOW, 2.0), (100, 1.2), (100, 1.8), (730, 1.5)]
    counts |= {("rolling", *other): OTHER_SAMPLES for other in others}
    counts |= {("two samples", WINDOW, alpha): OTHER_SAMPLES for alpha in (1.2, 1.8)}
    rows = {
        cell: _stable_cell(*cell, QUICK_SAMPLES if quick else count)
        for cell, count in counts.items()
    }
    table = pd.DataFrame(rows).T.rename_axis(["route", "n", "alpha"])
    show("95% intervals on stable returns, β uniform on ±0.5, default settings", table)
    return table


def tuning(quick: bool) -> pd.DataFrame:
    counts = {100: 1500, WINDOW: 1500, 730: 400}
    rows = {
        (n, alpha): _stable_cell("tuning", n, alpha, QUICK_SAMPLES if quick else count)
        for n, count in counts.items()
        for alpha in (0.9, 1.2, 1.5, 1.7, 1.9)
    }
    table = pd.DataFrame(rows).T.rename_axis(["n", "alpha"])
    show("95% intervals of rolling windows, on the samples that chose their constants", table)
    return table


def long_run_alpha(name: str) -> float:
    """What the estimator tends to on the model's stationary law, which need not be stable."""

    def run(rng):
        scattered = rng.choice(MODELS[name](1_000_000, rng), 50_000, replace=False)
        return tailwatch.estimate(scattered, splits=32, resamples=0, rng=rng, workers=1).alpha

    return replicates("long-run", (name,), 8, run).mean()


def _block_cell(name: str, block: int, count: int) -> dict[str, float]:
    def run(rng):
        return by_rolling(MODELS[name](WINDOW, rng), rng, block)

    found = replicates(f"block-{block}", (name,), count, run)
    return coverage(found, long_run_alpha(name), WINDOW, "rolling", block)


def blocks(quick: bool) -> pd.DataFrame:
    rows = {
        (name, block): _block_cell(name, block, QUICK_SAMPLES if quick else BLOCK_SAMPLES)
        for name in list(MODELS)[: 1 if quick else None]
        for block in BLOCKS
    }
    table = pd.DataFrame(rows).T.rename_axis(["model", "block"])
    show(f"95% intervals of a rolling window of {WINDOW}, for the long-run α", table)
    return table


def main(arguments: list[str] | None = None) -> None:
    studies = {"stable": stable, "blocks": blocks, "tuning": tuning}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", choices=studies)
    parser.add_argument("--quick", action="store_true", help="a few samples")
    options = parser.parse_args(arguments)
    for name in [options.study] if options.study else ["stable", "blocks"]:
        studies[name](options.quick)


if __name__ == "__main__":
    main()
