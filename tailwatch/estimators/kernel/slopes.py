"""What `regression.py` and `weights.py` define, worked out for `LANES` splits at once."""

from collections.abc import Callable

import numpy as np

from tailwatch.compiling.compiled import compiled_in_place, compiled_inner, unsigned
from tailwatch.estimators.kernel.lanes import LANES
from tailwatch.estimators.levels import QuantileLevels
from tailwatch.estimators.weights import MOST_RISE, OUTER_LEVEL, SPIKE, TALLEST_DENSITY, USUAL_RANGE

_ONES, _XS, _YS, _W11, _W1X, _W1Y, _WXX, _WXY = range(0, 8 * LANES, LANES)


def sigma_finder(levels: QuantileLevels, most: int) -> Callable[..., None]:
    """Return `regression.sigmas_from_quantiles` as a function of `baseline, sums, out, first`.

    The quantiles are by batch, window, level and lane, for `most` batches times windows. σ goes
    to `out[window, estimator, split]`, from the batch numbered `first` on.
    """
    t, (low, median, high) = levels.t, levels.quartiles.tolist()
    density, totals = np.empty((most, len(t), LANES)), np.empty(8 * LANES)
    z, stretch, narrowest = np.empty(len(t) * LANES), np.empty(len(t) * LANES), np.empty(LANES)
    around = levels.below, levels.above, 1 / (t[levels.above] - t[levels.below])
    outer = int(np.searchsorted(t, OUTER_LEVEL))

    def find(baseline: np.ndarray, sums: np.ndarray, out: np.ndarray, first: int) -> None:
        baseline, sums = (each.reshape(-1, len(t), LANES) for each in (baseline, sums))
        flat = sums.reshape(len(sums), -1), density.reshape(most, -1)
        _fill_density(*flat, (low, median, high, outer), *around, z, stretch, narrowest)
        rest = (low, median, high), levels.regressed, levels.offsets, totals
        _fill_slopes(baseline, sums, density, t, *rest, out, first)

    return find


@compiled_in_place
def _fill_slopes(
    baseline: np.ndarray,
    sums: np.ndarray,
    density: np.ndarray,
    t: np.ndarray,
    quartiles: tuple[int, int, int],
    regressed: np.ndarray,
    offsets: np.ndarray,
    totals: np.ndarray,
    out: np.ndarray,
    first: int,
) -> None:
    low, median, high = unsigned(quartiles[0]), unsigned(quartiles[1]), unsigned(quartiles[2])
    lanes, windows = unsigned(sums.shape[2]), unsigned(len(out))
    for w in range(unsigned(len(sums))):
        window, start = w % windows, (unsigned(first) + w // windows) * lanes
        for s in range(lanes):
            spread = sums[w, high, s] - sums[w, low, s]
            out[window, 0, start + s] = spread / (baseline[w, high, s] - baseline[w, low, s])
        for row in range(1, len(offsets)):
            # For j ≤ l the weight factors as (g_j / t_j) (g_l / (1 − t_l)), so running totals over
            # j give every quadratic form in one pass. One flat array, so that the loop vectorises.
            for i in range(len(totals)):
                totals[i] = 0
            for place in range(offsets[row - 1], offsets[row]):
                level = unsigned(regressed[place])
                half_over_t, over_rest = 0.5 / t[level], 1 / (1 - t[level])
                for s in range(LANES):
                    x = baseline[w, level, s] - baseline[w, median, s]
                    y = sums[w, level, s] - sums[w, median, s]
                    early = density[w, level, s] * half_over_t
                    late = density[w, level, s] * over_rest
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
                variance = w11 * totals[_WXX + s] - w1x * w1x
                out[window, row, start + unsigned(s)] = covariance / variance


@compiled_in_place
def _fill_density(
    sums: np.ndarray,
    density: np.ndarray,
    marks: tuple[int, int, int, int],
    below: np.ndarray,
    above: np.ndarray,
    per_mass: np.ndarray,
    z: np.ndarray,
    stretch: np.ndarray,
    narrowest: np.ndarray,
) -> None:
    """Compute `weights.sums_density` in flat loops over all levels, which vectorise best."""
    low, median, high, outer = marks
    lanes, size = unsigned(len(narrowest)), unsigned(len(z))
    for w in range(unsigned(len(sums))):
        for s in range(lanes):
            per_unit = 2 / (sums[w, _at(high, s)] - sums[w, _at(low, s)])
            span = sums[w, _at(len(below) - 1 - outer, s)] - sums[w, _at(outer, s)]
            rise = span * per_unit / 2 / USUAL_RANGE
            narrowest[s] = 1 / (1.0 if rise < 1 else MOST_RISE if rise > MOST_RISE else rise)
            stretch[s] = per_unit
        for level in range(len(below)):
            for s in range(lanes):
                z[_at(level, s)] = (sums[w, _at(level, s)] - sums[w, _at(median, s)]) * stretch[s]
        for i in range(size):
            stretch[i] = np.sqrt(1 + z[i] * z[i])
            z[i] = np.copysign(_rough_log(abs(z[i]) + stretch[i]), z[i])
        for level in range(len(below)):
            under, over, weight = below[level], above[level], per_mass[level]
            for s in range(lanes):
                own = z[_at(level, s)]
                floor = (narrowest[s] + own * own / 2) * (1 / TALLEST_DENSITY)
                width = (z[_at(over, s)] - z[_at(under, s)]) * weight
                density[w, _at(level, s)] = width * width + floor * floor
        for i in range(size):
            squared = 1 / (density[w, i] * stretch[i] * stretch[i])
            density[w, i] = np.sqrt(squared * np.sqrt(1 + squared * (1 / SPIKE**2)))


@compiled_inner
def _at(level: int, lane: int) -> int:
    return unsigned(level * LANES) + lane


@compiled_inner
def _rough_log(x: float) -> float:
    """log(x) to five digits, without the library call that would stop vectorisation."""
    bits = np.float64(x).view(np.int64)
    mantissa = np.int64((bits & (2**52 - 1)) | (1023 << 52)).view(np.float64)
    z = (mantissa - 1) / (mantissa + 1)
    series = 2 * z * (1 + z * z * (1 / 3 + z * z * (1 / 5 + z * z / 7)))
    return np.float64(np.int32(bits >> 52) - np.int32(1023)) * 0.6931471805599453 + series
