"""σ for every split of a long sample, with no table of its n² pairs."""

from typing import NamedTuple

import numpy as np

from tailwatch.compiling.compiled import compiled, compiled_inner
from tailwatch.estimators.kernel.draws import Draws, draw_batch
from tailwatch.estimators.kernel.lanes import LANES, lane_rows, lanes_like, load, store
from tailwatch.estimators.kernel.pair_sums import guided_sums, rough_sum_grid
from tailwatch.estimators.kernel.pair_table import partner_reach
from tailwatch.estimators.kernel.quantiles import (
    baseline_scratch_rows,
    fill_baseline_quantiles,
    fill_sum_ranks,
    join_medians,
)
from tailwatch.estimators.kernel.slopes import fill_sigmas
from tailwatch.estimators.levels import Levels

_GRID_POINTS = 128


class Guide(NamedTuple):
    """Thresholds at which all splits count their sums, to know where to look for quantiles."""

    order: np.ndarray
    ordered: np.ndarray
    grid: np.ndarray
    reach: np.ndarray


def build_guide(order: np.ndarray, ordered: np.ndarray) -> Guide:
    grid = rough_sum_grid(ordered, _GRID_POINTS)
    return Guide(order, ordered, grid, np.array([partner_reach(ordered, point) for point in grid]))


@compiled
def counting_sigmas(
    guide: Guide, draws: Draws, levels: Levels, first: int, last: int, out: np.ndarray
) -> None:
    """Fill `out[0, estimator, split]` for the batches from `first` up to `last`."""
    ordered, n, t = guide.ordered, len(guide.ordered), levels.t
    in_baseline, summed = lane_rows(n, np.int8), lane_rows(n, np.int8)
    for_baseline = lane_rows(baseline_scratch_rows(n, len(t)), np.int32)
    baseline, sums = np.empty((len(t), LANES)), np.empty((len(t), LANES))
    picked, ranks = np.empty((len(t) + 1, LANES)), np.empty((len(t) + 1, LANES), np.int64)
    wanted = np.empty(len(ranks), np.int64)
    for batch in range(first, last):
        draw_batch(draws, batch, guide.order, in_baseline, summed)
        fill_baseline_quantiles(ordered, in_baseline, t, for_baseline, baseline)
        sizes, under = _count_on_grid(guide.reach, summed)
        most, pairs = 0, np.empty(LANES, np.int64)
        for lane in range(LANES):
            most, pairs[lane] = max(most, sizes[lane]), sizes[lane] * (sizes[lane] - 1) // 2
        fill_sum_ranks(t, pairs, ranks)
        expanded, scratch = np.empty(most + 2), np.empty((len(ranks), most + 2), np.uint32)
        for lane in range(LANES):
            _expand(ordered, summed, lane, expanded)
            for row in range(len(ranks)):
                wanted[row] = min(ranks[row, lane], pairs[lane] - 2)
            found = guided_sums(expanded[: sizes[lane]], wanted, guide.grid, under[lane], scratch)
            for row in range(len(found)):
                picked[row, lane] = found[row, int(ranks[row, lane] > wanted[row])]
        join_medians(picked, sums)
        fill_sigmas(baseline, sums, levels, out[0], batch * LANES)


@compiled_inner
def _expand(values: np.ndarray, counts: np.ndarray, lane: int, expanded: np.ndarray) -> None:
    """Repeat each value by its count in that lane. `expanded` needs two spare places."""
    size = np.uint64(0)
    for i in range(len(values)):
        # Writing two copies regardless avoids a branch that could not be predicted.
        expanded[size] = expanded[size + np.uint64(1)] = values[i]
        if counts[i, lane] > 2:
            for copy in range(2, counts[i, lane]):
                expanded[size + np.uint64(copy)] = values[i]
        size += np.uint64(counts[i, lane])


@compiled
def _count_on_grid(reach: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each split's size, and its sums up to each threshold: counts times their running total."""
    n = len(counts)
    running = lane_rows(n + 1, np.int32)
    for row in range(n):
        store(running, row + 1, load(running, row) + load(counts, row))

    doubled = lane_rows(len(reach) + 1, np.int32)
    for point in range(len(reach)):
        total, i = lanes_like(running, 0), np.uint64(0)
        while i < np.uint64(n) and reach[point, i] > i:
            total = total + load(running, reach[point, i]) * load(counts, i)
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
    return running[n], under
