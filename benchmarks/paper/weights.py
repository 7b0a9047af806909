"""Our weights beside the authors' and beside the paper's text, on the same splits."""

import numpy as np
import pandas as pd

from benchmarks.paper import printed
from benchmarks.paper.accuracy import TRIM
from benchmarks.paper.replicates import on_stable_samples, rmse, show
from tailwatch.estimators.levels import quantile_levels
from tailwatch.estimators.regression import sigmas_from_quantiles

VARIANTS = ["ours", "kernel", "kernel, data/100", "kernel, inverse"]
LAWS = [(0.2, 0.75), (0.6, 0), (0.6, 0.75), (1.4, 0), (1.8, 0)]
SIZE, SPLITS = 250, 100
_KERNEL_POINTS = 1000


def _quantiles(ordered: np.ndarray, t: np.ndarray) -> np.ndarray:
    return np.interp(t * (len(ordered) - 1), np.arange(len(ordered)), ordered)


def _kernel_density(ordered: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The authors' Gaussian kernel on asinh(sums), over evenly thinned sums in place of bins."""
    stride = max(1, len(ordered) // _KERNEL_POINTS)
    z = np.arcsinh(ordered[stride // 2 :: stride])
    spread = min(z.std(), (z[3 * len(z) // 4] - z[len(z) // 4]) / 1.34)
    distances = (np.arcsinh(points)[:, None] - z) / (1.06 * spread * len(ordered) ** -0.2)
    return np.exp(-0.5 * np.minimum(distances**2, 200)).mean(axis=1) / np.hypot(1, points)


def _slope(x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> float:
    design = np.column_stack([np.ones_like(x), x])
    return np.linalg.solve(design.T @ weights @ design, design.T @ weights @ y)[1]


def variant_sigmas(
    sample: np.ndarray, rng: np.random.Generator, *, k: int = 16, splits: int = SPLITS
) -> np.ndarray:
    """σ under each of `VARIANTS`, averaged over the splits."""
    levels = quantile_levels((k,))
    t = levels.t[levels.regressed]
    bridge = np.minimum.outer(t, t) - np.outer(t, t)
    reciprocal, inverse = 1 / bridge, np.linalg.inv(bridge)
    found = []
    for in_baseline in rng.random((splits, len(sample))) < 0.5:
        rest = sample[~in_baseline]
        sums = np.sort(np.add.outer(rest, rest)[~np.tri(len(rest), dtype=bool)])
        x, y = _quantiles(np.sort(sample[in_baseline]), levels.t), _quantiles(sums, levels.t)
        ours = sigmas_from_quantiles(x, y, levels)[1]
        x, y = x[levels.regressed], y[levels.regressed]
        plain, small = _kernel_density(sums, y), _kernel_density(sums / 100, y / 100)
        matrices = [(plain, reciprocal), (small, reciprocal), (plain, inverse)]
        found.append([ours, *(_slope(x, y, np.outer(g, g) * matrix) for g, matrix in matrices)])
    return np.mean(found, axis=0)


def study(quick: bool) -> pd.DataFrame:
    count = 5 if quick else 200
    rows = []
    for alpha, beta in LAWS:
        sigmas = on_stable_samples("weights", (SIZE, alpha, beta), count, variant_sigmas)
        alphas = 1 / np.log2(sigmas)
        rows.append(
            [
                printed.ACCURACY["wls16"][SIZE, alpha, beta],
                *rmse(sigmas, alpha, trim=TRIM),
                np.median(alphas[:, 3]) - alpha,
                np.abs(alphas[:, 0] - alphas[:, 1]).mean(),
            ]
        )
    table = pd.DataFrame(
        rows,
        index=pd.MultiIndex.from_tuples(LAWS, names=["alpha", "beta"]),
        columns=["printed", *VARIANTS, "median bias of α, inverse", "|α ours − α kernel|"],
    )
    show(f"5% trimmed RMSE of σ at n = {SIZE}, k = 16, B = {SPLITS}; {count} samples", table)
    return table
