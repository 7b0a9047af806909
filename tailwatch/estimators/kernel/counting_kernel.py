"""The quantiles of the sums for every split of a long sample, with no table of its n² pairs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tailwatch.compiling.compiled import compiled_in_place
from tailwatch.estimators.kernel.lanes import LANES, lane_rows, lanes_like, load, store
from tailwatch.estimators.kernel.pair_sums import guided_sums, rough_sum_grids
from tailwatch.estimators.kernel.pair_table import partner_reach
from tailwatch.estimators.kernel.quantiles import fill_sum_ranks, join_medians

_GRID_POINTS = 128


class Guide(NamedTuple):
    """Thresholds at which all splits count their sums, to know where to look for quantiles."""

    ordered: np.ndarray
    grid: np.ndarray
    reach: np.ndarray


def build_guide(ordered: np.ndarray) -> Guide:
    grid = rough_sum_grids(ordered[None], _GRID_POINTS)[0]
    return Guide(ordered, grid, partner_reach(ordered, grid))


def counting_finder(guide: Guide, t: np.ndarray) -> Callable[[np.ndarray, np.ndarray], None]:
    """Return a function that fills `out[batch, 0, level, lane]` with the sums' quantiles."""
    running = lane_rows(len(guide.ordered) + 1, np.int32)
    doubled = lane_rows(len(guide.grid) + 1, np.int32)
    grids, ranks = np.tile(guide.grid, (LANES, 1)), np.empty((len(t) + 1, LANES), np.int64)

    def find_one(counts: np.ndarray, out: np.ndarray) -> None:
        _count_on_grid(guide.reach, counts, running, doubled)
        # The 32-bit totals wrap on long samples, but the steps between them do not.
        steps = (doubled[1:] - doubled[:-1]).view(np.uint32)
        under = np.cumsum(steps.T >> 1, axis=1, dtype=np.int64)
        sizes = running[-1].astype(np.int64)
        pairs = sizes * (sizes - 1) // 2
        fill_sum_ranks(t, pairs, ranks)
        expanded = np.empty((LANES, sizes.max() + 2))
        _expand(guide.ordered, counts, expanded)
        wanted = np.minimum(ranks, pairs - 2)
        found = guided_sums(expanded, sizes, wanted.T, grids, under).T
        join_medians(np.where(ranks > wanted, found[1], found[0]).copy(), out[0])

    def find(batches: np.ndarray, out: np.ndarray) -> None:
        for counts, quantiles in zip(batches, out, strict=True):
            find_one(counts, quantiles)

    return find


@compiled_in_place
def _expand(values: np.ndarray, counts: np.ndarray, expanded: np.ndarray) -> None:
    """Repeat each value by its count, in a row for each lane. Rows need two spare places."""
    for lane in range(len(expanded)):
        size = np.uint64(0)
        for i in range(len(values)):
            # Writing two copies regardless avoids a branch that could not be predicted.
            expanded[lane, size] = expanded[lane, size + np.uint64(1)] = values[i]
            copy = 2
            while copy < counts[i, lane]:
                expanded[lane, size + np.uint64(copy)] = values[i]
                copy += 1
            size += np.uint64(counts[i, lane])


@compiled_in_place
def _count_on_grid(
    reach: np.ndarray, counts: np.ndarray, running: np.ndarray, doubled: np.ndarray
) -> None:
    """Count each split's sums up to each threshold, doubled, from running totals of its counts."""
    n = len(counts)
    for row in range(n):
        store(running, row + 1, load(running, row) + load(counts, row))

    for point in range(len(reach)):
        total, i = lanes_like(running, 0), np.uint64(0)
        while i < np.uint64(n) and reach[point, i] > i:
            total = total + load(running, reach[point, i]) * load(counts, i)
            i += np.uint64(1)
        # Pairs within the first i values were met in both orders, and each copy with itself.
        inner = load(running, i)
        store(doubled, point + 1, total + total - inner * inner - inner)
