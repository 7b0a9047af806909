"""What `regression.py` and `weights.py` define, worked out for `LANES` splits at once."""

import numpy as np

from tailwatch.compiling.compiled import compiled, compiled_inner
from tailwatch.estimators.kernel.lanes import LANES
from tailwatch.estimators.levels import Levels
from tailwatch.estimators.weights import MOST_RISE, OUTER_LEVEL, SPIKE, TALLEST_DENSITY, USUAL_RANGE

_ONES, _XS, _YS, _W11, _W1X, _W1Y, _WXX, _WXY = range(0, 8 * LANES, LANES)


@compiled
def fill_sigmas(
    baseline: np.ndarray, sums: np.ndarray, levels: Levels, out: np.ndarray, first: int
) -> None:
    """`regression.sigmas_from_quantiles`, into `out[estimator, first : first + LANES]`.

    Rows of the quantiles are levels, and columns are splits.
    """
    low, high = levels.quartiles[0], levels.quartiles[2]
    sigmas = np.empty((len(levels.offsets), LANES))
    for lane in range(LANES):
        spread = sums[high, lane] - sums[low, lane]
        sigmas[0, lane] = spread / (baseline[high, lane] - baseline[low, lane])

    density = _density(sums, levels)
    for row in range(1, len(sigmas)):
        members = levels.members[levels.offsets[row - 1] : levels.offsets[row]]
        _weighted_slope(baseline, sums, density, levels, members, sigmas[row])

    for lane in range(LANES):
        total = 0.0
        for row in range(len(sigmas)):
            total += sigmas[row, lane]
        for row in range(len(sigmas)):
            out[row, first + lane] = sigmas[row, lane] if np.isfinite(total) else np.nan


@compiled
def _weighted_slope(
    baseline: np.ndarray,
    sums: np.ndarray,
    density: np.ndarray,
    levels: Levels,
    members: np.ndarray,
    slope: np.ndarray,
) -> None:
    median = levels.quartiles[1]
    # For j ≤ l the weight factors as (g_j / t_j) (g_l / (1 − t_l)), so running totals over j
    # give every quadratic form in one pass. One flat array, so that the loop vectorises.
    totals = np.zeros(8 * LANES)
    for level in members:
        half_over_t, over_rest = 0.5 / levels.t[level], 1 / (1 - levels.t[level])
        for s in range(LANES):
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
    for s in range(LANES):
        w11, w1x = totals[_W11 + s], totals[_W1X + s]
        covariance = w11 * totals[_WXY + s] - w1x * totals[_W1Y + s]
        slope[s] = covariance / (w11 * totals[_WXX + s] - w1x * w1x)


@compiled
def _density(sums: np.ndarray, levels: Levels) -> np.ndarray:
    count, outer = len(sums), 0
    while levels.t[outer] < OUTER_LEVEL:
        outer += 1
    low, median, high = sums[levels.quartiles[0]], sums[count // 2], sums[levels.quartiles[2]]
    per_unit, narrowest = np.empty(LANES), np.empty(LANES)
    for lane in range(LANES):
        per_unit[lane] = 2 / (high[lane] - low[lane])
        ranges = (sums[count - 1 - outer, lane] - sums[outer, lane]) * per_unit[lane] / 2
        narrowest[lane] = 1 / min(max(ranges / USUAL_RANGE, 1), MOST_RISE)

    # Long flat loops vectorise best.
    size = count * LANES
    z, stretch, density = np.empty(size), np.empty(size), np.empty(size)
    for level in range(count):
        row, y = sums[level], z[level * LANES :]
        for lane in range(LANES):
            y[lane] = (row[lane] - median[lane]) * per_unit[lane]
    for i in range(size):
        stretch[i] = np.sqrt(1 + z[i] * z[i])
        z[i] = np.copysign(_rough_log(abs(z[i]) + stretch[i]), z[i])
    for level in range(count):
        below, above = z[levels.below[level] * LANES :], z[levels.above[level] * LANES :]
        per_mass = 1 / (levels.t[levels.above[level]] - levels.t[levels.below[level]])
        own, squares = z[level * LANES :], density[level * LANES :]
        for lane in range(LANES):
            floor = (narrowest[lane] + own[lane] * own[lane] / 2) * (1 / TALLEST_DENSITY)
            width = (above[lane] - below[lane]) * per_mass
            squares[lane] = width * width + floor * floor
    for i in range(size):
        squared = 1 / (density[i] * stretch[i] * stretch[i])
        density[i] = np.sqrt(squared * np.sqrt(1 + squared * (1 / SPIKE**2)))
    return density.reshape(count, LANES)


@compiled_inner
def _rough_log(x: float) -> float:
    """log(x) to five digits, without the library call that would stop vectorisation."""
    bits = np.float64(x).view(np.int64)
    mantissa = np.int64((bits & (2**52 - 1)) | (1023 << 52)).view(np.float64)
    z = (mantissa - 1) / (mantissa + 1)
    series = 2 * z * (1 + z * z * (1 / 3 + z * z * (1 / 5 + z * z / 7)))
    return float(np.int32(bits >> 52) - np.int32(1023)) * 0.6931471805599453 + series
