"""σ for every split of a long sample, with no table of its n² pairs."""

from typing import NamedTuple

import numpy as np

from tailwatch.estimators.kernel.compiled import compiled
from tailwatch.estimators.kernel.draws import Draws, draw_group
from tailwatch.estimators.kernel.lanes import LANES, lane_rows, load, store, widen_for, zeros_for
from tailwatch.estimators.kernel.pair_sums import guided_quantiles
from tailwatch.estimators.kernel.pair_table import partner_reach, rough_sum_grid
from tailwatch.estimators.kernel.quantiles import expand, fill_quantiles
from tailwatch.estimators.kernel.slopes import sigmas_from_quantiles
from tailwatch.estimators.levels import Levels

_GRID_POINTS = 128


class Guide(NamedTuple):
    """Thresholds at which all splits count their sums, to know where to look for quantiles."""

    ordered: np.ndarray
    grid: np.ndarray
    reach: np.ndarray


def build_guide(ordered: np.ndarray) -> Guide:
    grid = rough_sum_grid(ordered, _GRID_POINTS)
    return Guide(ordered, grid, np.array([partner_reach(ordered, point) for point in grid]))


@compiled
def counting_sigmas(
    guide: Guide, draws: Draws, levels: Levels, first: int, last: int, out: np.ndarray
) -> None:
    """Fill `out[0, estimator, first:last]`. `first` is a multiple of `LANES`."""
    ordered, t = guide.ordered, levels.t
    most = 0
    for resample in range(draws.resample_of[first], draws.resample_of[last - 1] + 1):
        most = max(most, draws.copies[resample].sum() + 2)
    expanded, scratch = np.empty(most), np.empty((len(t), most), np.uint32)
    baseline_quantiles, sum_quantiles = np.ones((len(t), LANES)), np.ones((len(t), LANES))
    for group in range(first, last, LANES):
        baseline, summed = draw_group(draws, group)
        under = _count_on_grid(guide.reach, summed)
        lanes = min(LANES, last - group)
        for lane in range(lanes):
            size = expand(ordered, baseline[lane], expanded)
            fill_quantiles(expanded, size, t, baseline_quantiles, lane)
            size = expand(ordered, summed[lane], expanded)
            quantiles = guided_quantiles(expanded[:size], t, guide.grid, under[lane], scratch)
            for level in range(len(t)):
                sum_quantiles[level, lane] = quantiles[level]
        sigmas = sigmas_from_quantiles(baseline_quantiles, sum_quantiles, levels)
        for row in range(len(sigmas)):
            for lane in range(lanes):
                out[0, row, group + lane] = sigmas[row, lane]


@compiled
def _count_on_grid(reach: np.ndarray, summed: np.ndarray) -> np.ndarray:
    """Each split's number of sums up to each threshold: its counts times their running total."""
    n = summed.shape[1]
    counts, running = lane_rows(n, np.int8), lane_rows(n + 1, np.int32)
    for row in range(n):
        for lane in range(LANES):
            counts[row, lane] = summed[lane, row]
        store(running, row + 1, load(running, row) + widen_for(running, load(counts, row)))

    doubled = lane_rows(len(reach) + 1, np.int32)
    for point in range(len(reach)):
        total, i = zeros_for(running), np.uint64(0)
        while i < np.uint64(n) and reach[point, i] > i:
            total = total + widen_for(running, load(counts, i)) * load(running, reach[point, i])
            i += np.uint64(1)
        # Pairs within the first i values were met in both orders, and each copy with itself.
        inner = load(running, i)
        store(doubled, point + 1, total + total - inner * inner - inner)

    # The 32-bit totals wrap on long samples, but the steps between them do not.
    under = np.empty((LANES, len(reach)), np.int64)
    for lane in range(LANES):
        count = 0
        for point in range(len(reach)):
            count += ((doubled[point + 1, lane] - doubled[point, lane]) & 0xFFFFFFFF) >> 1
            under[lane, point] = count
    return under
