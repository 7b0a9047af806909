"""Section 3.1 in plain NumPy: the definition of one split, which the kernels must reproduce."""

import numpy as np

from tailwatch.estimators.regression import sigmas_from_quantiles
from tests.estimators.oracle import pairwise_sums


def mirror_pair(n, p, rng):
    """Draw δ for a split and its mirror image: which of n returns join the baseline."""
    uniform = rng.random(n)
    return np.array([uniform < p, 1 - uniform < p])


def sigmas_of_split(baseline, rest, levels):
    """Compute σ by each estimator, from the returns with δ = 1 and those with δ = 0."""
    if len(baseline) < 2 or len(rest) < 3:
        return np.full(len(levels.offsets), np.nan)
    quantiles = np.quantile(baseline, levels.t), quantiles_of_sums(rest, levels.t)
    return sigmas_from_quantiles(*quantiles, levels)


def quantiles_of_sums(values, t):
    """Compute quantiles of Zᵢ + Zⱼ over i < j, at an odd number of levels symmetric about 0.5.

    The sums are too many to need interpolation. Each quantile is the nearest, counted from the
    nearer end so that the returns' sign does not matter.
    """
    sums = np.sort(pairwise_sums(values))
    ranks = (t[: len(t) // 2] * (len(sums) - 1) + 0.5).astype(int)
    return np.concatenate([sums[ranks], [np.median(sums)], sums[::-1][ranks[::-1]]])
