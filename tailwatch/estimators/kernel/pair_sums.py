"""Exact quantiles of all pairwise sums, in linear time and memory.

Counting the sums under a threshold takes one walk along the sorted values. A threshold guessed
just short of the wanted rank leaves only a few sums to list and select from. The guess decides
the speed and never the result.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from tailwatch.compiling.compiled import compiled_in_place, compiled_inner, signed

_ATTEMPTS = 6
_LONE_GRID_POINTS = 16


def pair_sum_quantiles(values: ArrayLike, levels: ArrayLike) -> np.ndarray:
    """Quantiles of `values[i] + values[j]` over i < j, for three or more finite values."""
    ordered = np.sort(np.asarray(values, dtype=float))
    return sum_quantiles_of_rows(ordered[None], np.array(levels, dtype=float))[0]


def sum_quantiles_of_rows(rows: np.ndarray, t: np.ndarray) -> np.ndarray:
    """Compute `pair_sum_quantiles` of each row, which must be sorted."""
    count, n = rows.shape
    last = n * (n - 1) // 2 - 1
    ranks = np.minimum((t * last).astype(np.int64), last - 1)
    grids = rough_sum_grids(rows, _LONE_GRID_POINTS)
    under, reach = np.empty(grids.shape, np.int64), np.empty((_LONE_GRID_POINTS, n), np.uint32)
    for row in range(count):
        _count_under(rows[row], grids[row], reach, under[row])
    found = guided_sums(rows, np.full(count, n), np.tile(ranks, (count, 1)), grids, under)
    return found[..., 0] + (found[..., 1] - found[..., 0]) * (t * last - ranks)


def rough_sum_grids(rows: np.ndarray, points: int) -> np.ndarray:
    """For each sorted row, find ascending thresholds that cut its pairwise sums into even parts."""
    first, second, chosen = _grid_places(rows.shape[1], points)
    return np.sort(rows.take(first, axis=1) + rows.take(second, axis=1)).take(chosen, axis=1)


@lru_cache(maxsize=4)
def _grid_places(n: int, points: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    def spread(count: int, among: int) -> np.ndarray:
        return ((np.arange(count) + 0.5) * among / count).astype(np.intp)

    some = spread(min(n, 16 + points), n)
    first, second = np.triu_indices(len(some), k=1)
    return some[first], some[second], spread(points, len(first))


def guided_sums(
    rows: np.ndarray, sizes: np.ndarray, ranks: np.ndarray, grids: np.ndarray, under: np.ndarray
) -> np.ndarray:
    """Find, by row and rank, the sum of that rank and the next. No rank may be the last.

    A row begins with `sizes` ascending values. `under` counts its sums up to each of `grids`.
    """
    ranks, width = np.ascontiguousarray(ranks), rows.shape[1]
    thresholds, spacings = np.empty((2, *ranks.shape))
    _guess(grids, np.ascontiguousarray(under), ranks, thresholds, spacings)
    sums = np.full((*ranks.shape, 2), np.nan)
    reach = np.empty((ranks.shape[1], width), np.uint32)
    counted = np.empty(ranks.shape[1], np.int64)
    found, live = np.empty(4 * width + 64), np.empty(width + 1, np.uint32)
    _select(rows, sizes, ranks, thresholds, spacings, (reach, counted, found, live), sums)
    for row, level in np.argwhere(np.isnan(sums[..., 0]) & (sizes[:, None] >= 3)).tolist():
        ordered, rank = rows[row, : sizes[row]], ranks[row, level]
        sums[row, level] = _bisect(ordered, rank), _bisect(ordered, rank + 1)
    return sums


@compiled_in_place
def _guess(
    grids: np.ndarray,
    under: np.ndarray,
    ranks: np.ndarray,
    thresholds: np.ndarray,
    spacings: np.ndarray,
) -> None:
    """Guess a threshold a little short of each rank, and the distance between sums there."""
    for row in range(len(ranks)):
        for level in range(ranks.shape[1]):
            cell, threshold = 1, 0.0
            while cell < grids.shape[1] - 3 and under[row, cell + 1] <= ranks[row, level]:
                cell += 1
            population = np.float64(under[row, cell + 1] - under[row, cell])
            target = ranks[row, level] - np.sqrt(population) - population / 1000
            for i in range(cell - 1, cell + 3):  # Lagrange's cubic through four points of the grid
                above, below = grids[row, i] - grids[row, cell], 1.0
                for j in range(cell - 1, cell + 3):
                    if j != i:
                        above *= target - under[row, j]
                        below *= under[row, i] - under[row, j]
                threshold += above / below
            thresholds[row, level] = grids[row, cell] + threshold
            spacings[row, level] = (grids[row, cell + 1] - grids[row, cell]) / population


@compiled_in_place
def _count_under(
    ordered: np.ndarray, thresholds: np.ndarray, reach: np.ndarray, counts: np.ndarray
) -> None:
    """Count the sums up to each threshold. `reach[k, i]` is the last partner of i, or i if none.

    `reach` is written up to the first value that has no partner. Every walk takes the same
    number of steps, so they advance together and hide each other's latency.
    """
    m, one = np.uint64(len(ordered)), np.uint64(1)
    rows = counts  # each walk keeps its place here until its count is known
    for k in range(len(thresholds)):
        rows[k] = 0
    for step in range(one, m):
        gap = m - step
        for k in range(len(thresholds)):
            i = np.uint64(rows[k])
            reach[k, i] = i + gap
            rows[k] = i + np.uint64(ordered[i] + ordered[i + gap] <= thresholds[k])
    for k in range(len(thresholds)):
        last = np.int64(rows[k])
        reach[k, last] = last
        total = 0
        for row in range(last):
            total += signed(reach[k, row])
        counts[k] = total - last * (last - 1) // 2


@compiled_in_place
def _select(
    rows: np.ndarray,
    sizes: np.ndarray,
    ranks: np.ndarray,
    thresholds: np.ndarray,
    spacings: np.ndarray,
    scratch: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    sums: np.ndarray,
) -> None:
    """Fill in the `sums` that are found in a few attempts from their thresholds."""
    reach, counted, found, live = scratch
    for row in range(len(rows)):
        ordered = rows[row][: sizes[row]]
        if len(ordered) < 3:
            continue
        _count_under(ordered, thresholds[row], reach, counted)
        for level in range(len(counted)):
            spacing, own = spacings[row, level], slice(level, level + 1)
            for _ in range(_ATTEMPTS):
                short = ranks[row, level] - counted[level]
                margin = 2.5 * np.sqrt(abs(short)) + 0.1 * abs(short) + 4
                if not np.isfinite(thresholds[row, level] + spacing):
                    break
                if 0 <= short <= len(ordered):
                    limit = thresholds[row, level] + spacing * (short + margin)
                    size = _list_sums(ordered, reach[level], limit, found, live)
                    if short + 2 <= size < len(found):
                        pair = _two_smallest_from(found, size, short)
                        sums[row, level, 0], sums[row, level, 1] = pair
                        break
                    spacing *= 2 if size < len(found) else 0.2
                else:
                    step, before = spacing * (short - margin), counted[level]
                    thresholds[row, level] += step
                    _count_under(ordered, thresholds[row][own], reach[own], counted[own])
                    gained = counted[level] - before
                    spacing = step / gained if gained else 4 * spacing


@compiled_inner
def _list_sums(
    ordered: np.ndarray, reach: np.ndarray, limit: float, found: np.ndarray, rows: np.ndarray
) -> int:
    """List the sums past `reach` and up to `limit`, stopping when `found` is full."""
    m, one = np.uint64(len(ordered)), np.uint64(1)
    i = live = np.uint64(0)
    while reach[i] == m - one and i < m - one:
        i += one
    while reach[i] > i:
        rows[live] = i
        live += np.uint64(ordered[i] + ordered[reach[i] + one] <= limit)
        i += one
    while i + one < m and ordered[i] + ordered[i + one] <= limit:
        rows[live], reach[i] = i, i
        live, i = live + one, i + one

    size = 0
    for row in rows[:live]:
        j = reach[row] + one
        while j < m and ordered[row] + ordered[j] <= limit:
            found[size] = ordered[row] + ordered[j]
            size, j = size + 1, j + one
            if size == len(found):
                return size
    return size


@compiled_inner
def _two_smallest_from(values: np.ndarray, size: int, rank: int) -> tuple[float, float]:
    """Quickselect, with a branch-free partition, of ranks `rank` and `rank + 1`."""
    low, high, next_up = 0, size, np.inf
    while True:
        pivot = values[(low + high) >> 1]
        less = _partition(values, low, high, pivot)
        if rank < less:
            high, next_up = less, pivot
            continue
        low = _partition(values, less, high, np.nextafter(pivot, np.inf))
        if rank + 1 < low:
            return pivot, pivot
        if rank < low:
            for i in range(low, high):
                next_up = values[i] if values[i] < next_up else next_up
            return pivot, next_up


@compiled_inner
def _partition(values: np.ndarray, low: int, high: int, pivot: float) -> int:
    edge = np.uint64(low)
    for i in range(np.uint64(low), np.uint64(high)):
        value = values[i]
        values[i], values[edge] = values[edge], value
        edge += np.uint64(value < pivot)
    return signed(edge)


@compiled_in_place
def _bisect(ordered: np.ndarray, rank: int) -> float:
    """Find a sum by bisection: slow, but sure under ties. Both ends are always actual sums."""
    low, high = ordered[0] + ordered[1], ordered[-2] + ordered[-1]
    while low < high:
        # Halving on the asinh scale keeps a huge outlier from costing hundreds of rounds.
        middle = np.sinh((np.arcsinh(low) + np.arcsinh(high)) / 2)
        if not low <= middle < high:
            middle = low + (high - low) / 2
        if not middle < high:
            middle = low
        count, under, over = 0, low, high
        i, j = 0, len(ordered) - 1
        while i < j:
            total = ordered[i] + ordered[j]
            if total <= middle:
                count, under, i = count + j - i, max(under, total), i + 1
            else:
                over, j = min(over, total), j - 1
        low, high = (low, under) if count > rank else (over, high)
    return low
