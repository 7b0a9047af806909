"""From the two groups' quantiles to σ: the IQR ratio and the weighted regressions."""

import numpy as np

from tailwatch.estimators.kernel.compiled import compiled
from tailwatch.estimators.kernel.densities import sums_density
from tailwatch.estimators.kernel.lanes import LANES
from tailwatch.estimators.levels import Levels

_ONES, _XS, _YS, _W11, _W1X, _W1Y, _WXX, _WXY = range(0, 8 * LANES, LANES)


@compiled
def sigmas_from_quantiles(baseline: np.ndarray, sums: np.ndarray, levels: Levels) -> np.ndarray:
    """σ by the IQR ratio, then by each regression; NaN where a split is degenerate.

    Rows of the arguments are levels. Columns are splits, `LANES` at most.
    """
    splits = sums.shape[1]
    low, _, high = levels.quartiles
    sigmas = np.empty((len(levels.offsets), splits))
    for split in range(splits):
        spread = sums[high, split] - sums[low, split]
        sigmas[0, split] = spread / (baseline[high, split] - baseline[low, split])

    density = sums_density(sums, levels)
    for row in range(1, len(sigmas)):
        members = levels.members[levels.offsets[row - 1] : levels.offsets[row]]
        _weighted_slope(baseline, sums, density, levels, members, sigmas[row])

    for split in range(splits):
        total = 0.0
        for row in range(len(sigmas)):
            total += sigmas[row, split]
        if not np.isfinite(total):
            for row in range(len(sigmas)):
                sigmas[row, split] = np.nan
    return sigmas


@compiled
def _weighted_slope(
    baseline: np.ndarray,
    sums: np.ndarray,
    density: np.ndarray,
    levels: Levels,
    members: np.ndarray,
    slope: np.ndarray,
) -> None:
    """Regress with an intercept and W[j, l] = g_j g_l / (min(t_j, t_l) − t_j t_l).

    That is the element-by-element reciprocal of the quantiles' covariance, and not the matrix
    inverse that the paper's text asks for. The paper's own figures come from the reciprocal:
    under the inverse, noise in the baseline quantiles drags the slope down and α far up.
    """
    median = levels.quartiles[1]
    # For j ≤ l the weight factors as (g_j / t_j) (g_l / (1 − t_l)), so running totals over j
    # give every quadratic form in one pass. One flat array, so that the loop vectorises.
    totals = np.zeros(8 * LANES)
    for level in members:
        half_over_t, over_rest = 0.5 / levels.t[level], 1 / (1 - levels.t[level])
        for s in range(len(slope)):
            x = baseline[level, s] - baseline[median, s]
            y = sums[level, s] - sums[median, s]
            early, late = density[level, s] * half_over_t, density[level, s] * over_rest
            # The forms are symmetrised, so they take half of the diagonal term.
            ones = totals[_ONES + s] + early
            xs, ys = totals[_XS + s] + early * x, totals[_YS + s] + early * y
            totals[_W11 + s] += late * 2 * ones
            totals[_W1X + s] += late * (xs + x * ones)
            totals[_W1Y + s] += late * (ys + y * ones)
            totals[_WXX + s] += late * 2 * x * xs
            totals[_WXY + s] += late * (x * ys + y * xs)
            totals[_ONES + s] = ones + early
            totals[_XS + s], totals[_YS + s] = xs + early * x, ys + early * y
    for s in range(len(slope)):
        w11, w1x = totals[_W11 + s], totals[_W1X + s]
        covariance = w11 * totals[_WXY + s] - w1x * totals[_W1Y + s]
        slope[s] = covariance / (w11 * totals[_WXX + s] - w1x * w1x)
