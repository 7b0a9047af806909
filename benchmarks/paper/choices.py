"""The effects of the three choices: the splits B, the baseline's share p and the quantiles k."""

from itertools import product

import numpy as np
import pandas as pd

import tailwatch
from benchmarks.paper import printed
from benchmarks.paper.replicates import on_stable_samples, rmse, show
from tailwatch.estimators.options import SplitOptions
from tailwatch.estimators.splitting import repeated_splits

SPLITS = np.array([1, 2, 3, 4, 5, 10, 20, 30, 40, 50, 100, 150, 200, 250, 500, 1000])
SHARES = list(printed.BASELINE_SHARE.columns)
QUANTILE_COUNTS = tuple(range(5, 17))
QUICK_SAMPLES = 10


def _running_means(sample, rng):
    """σ at k = 16 after each of `SPLITS` splits. `estimate` would report only the last."""
    options, none = SplitOptions(SPLITS[-1], k=(16,), paired=False), np.empty((0, len(sample)))
    found = repeated_splits(sample, none, options, seed=rng.integers(2**63), workers=1)
    sigmas = found.of_sample[0, 1]
    return np.cumsum(sigmas)[SPLITS - 1] / SPLITS


def splits(quick: bool) -> pd.DataFrame:
    count = QUICK_SAMPLES if quick else 200
    spreads = {
        n: on_stable_samples("splits", (n, 0.6, 0), count, _running_means).std(axis=0, ddof=1)
        for n in ([250] if quick else [250, 500, 1000])
    }
    table = pd.DataFrame(spreads, index=pd.Index(SPLITS, name="B")).rename_axis(columns="n")
    show(f"Standard deviation of σ at α = 0.6, β = 0, k = 16; {count} samples", table)
    return table


def _sigmas(sample, rng, **options):
    fit = tailwatch.estimate(sample, resamples=0, rng=rng, workers=1, **options)
    return fit.to_frame()["sigma"].filter(regex=r"^wls\d").to_numpy()


def _rmse_by_share(alpha: float, beta: float, count: int) -> np.ndarray:
    def run(sample, rng):
        return [_sigmas(sample, rng, k=10, p=p)[0] for p in SHARES]

    return rmse(on_stable_samples("share", (500, alpha, beta), count, run), alpha)


def baseline_share(quick: bool) -> pd.DataFrame:
    paper = printed.BASELINE_SHARE
    rows = [_rmse_by_share(*law, QUICK_SAMPLES if quick else 300) for law in paper.index]
    ours = pd.DataFrame(rows, index=paper.index, columns=SHARES)
    show("RMSE of σ by p, at n = 500 and k = 10", pd.concat({"ours": ours, "printed": paper}))

    laws = list(product(np.arange(4, 20, 5 if quick else 1) / 10, [0, 0.75, 1]))
    errors = pd.DataFrame(
        [_rmse_by_share(*law, QUICK_SAMPLES if quick else 30) for law in laws], columns=SHARES
    )
    table = errors.div(errors[0.5], axis=0).agg(["mean", "sem"])
    show(f"RMSE over that at p = 0.5, averaged over {len(laws)} laws", table)
    return table


def quantile_count(quick: bool) -> pd.DataFrame:
    def run(sample, rng):
        return _sigmas(sample, rng, k=QUANTILE_COUNTS)

    count = QUICK_SAMPLES if quick else 200
    laws = pd.MultiIndex.from_product([[0, 0.75], [0.4, 0.8, 1.2, 1.6]], names=["beta", "alpha"])
    rows = [
        rmse(on_stable_samples("quantiles", (500, alpha, beta), count, run), alpha)
        for beta, alpha in laws
    ]
    table = pd.DataFrame(rows, index=laws, columns=QUANTILE_COUNTS)
    show(f"RMSE of σ by k, at n = 500; {count} samples", table)
    return table
