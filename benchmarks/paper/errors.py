"""The two studies that need the bootstrap: its variance, and the combinations built on it."""

import numpy as np
import pandas as pd

import tailwatch
from benchmarks.paper import printed
from benchmarks.paper.accuracy import REGRESSIONS, regressions
from benchmarks.paper.replicates import Cell, on_stable_samples, rmse, show

COMBINATIONS = ["average", "optimal_wls", "min_variance"]
RESAMPLES = 100
# The true variance is the noisier half of a ratio and needs no bootstrap, so it gets more samples.
SAMPLES, TRUTH_SAMPLES, FULL_SAMPLES, QUICK_SAMPLES = 200, 1000, 5, 20


def _bootstrapped(cell: Cell, count: int, bootstrap: str = "reduced") -> np.ndarray:
    """Indexed by σ or its variance, then sample, then estimator."""

    def run(sample, rng):
        fit = tailwatch.estimate(
            sample, resamples=RESAMPLES, bootstrap=bootstrap, rng=rng, workers=1
        )
        rows = fit.to_frame().loc[REGRESSIONS + COMBINATIONS]
        # The delta method, undone: the paper's ratios are for σ.
        error = rows["standard_error"] * rows["sigma"] * np.log(2) / rows["alpha"] ** 2
        return [rows["sigma"], error**2]

    return on_stable_samples(f"{bootstrap}-bootstrap", cell, count, run).swapaxes(0, 1)


def _ratios(cell: Cell, quick: bool) -> list[float]:
    count, truths, full = (
        (QUICK_SAMPLES, 100, 1) if quick else (SAMPLES, TRUTH_SAMPLES, FULL_SAMPLES)
    )
    variances = _bootstrapped(cell, count)[1, :, :3]
    sigmas = regressions(cell, truths)
    squares = (sigmas - sigmas.mean(axis=0)) ** 2
    ratios = variances.mean(axis=0) / sigmas.var(axis=0, ddof=1)
    noise = np.sqrt(sum(x.var(axis=0) / x.mean(axis=0) ** 2 / len(x) for x in (variances, squares)))
    # On the same samples and resamples, so that a few are enough.
    against_full = variances[:full] / _bootstrapped(cell, full, "full")[1, :, :3]
    return [*ratios, (ratios * noise).mean(), against_full.mean()]


def variance_ratios(quick: bool) -> pd.DataFrame:
    paper = printed.VARIANCE_RATIOS.loc[[250]] if quick else printed.VARIANCE_RATIOS
    ours = pd.DataFrame(
        [_ratios(cell, quick) for cell in paper.index],
        index=paper.index,
        columns=[*REGRESSIONS, "noise", "reduced/full"],
    )
    table = pd.concat({"ours": ours, "printed": paper}, axis=1)
    show("Bootstrap variance of σ over its true variance", table)
    show("All cells", table.agg(["mean", "min", "max"]))
    return table


def _against_oracle(cell: Cell, count: int) -> list[float]:
    squared = rmse(_bootstrapped(cell, count)[0], cell[1]) ** 2
    # A random choice among the regressions has the mean of their MSEs.
    return list(np.array([squared[:3].mean(), *squared[3:]]) / squared[:3].min())


def combinations(quick: bool) -> pd.DataFrame:
    paper = printed.COMBINATIONS.loc[[250]] if quick else printed.COMBINATIONS
    rows = [_against_oracle(cell, QUICK_SAMPLES if quick else SAMPLES) for cell in paper.index]
    ours = pd.DataFrame(rows, index=paper.index, columns=["random", *COMBINATIONS])
    table = pd.concat({"ours": ours, "printed": paper}, axis=1)
    show("MSE of σ over that of the best single regression", table)
    show("All cells", table.agg(["mean", "min", "max"]))
    return table
