"""Exact quantiles of all pairwise sums, in linear time and memory.

Counting the sums under a threshold takes one walk along the sorted values. A threshold guessed
just short of the wanted rank leaves only a few sums to list and select from. The guess decides
the speed and never the result.
"""

import numpy as np
from numpy.typing import ArrayLike

from tailwatch.compiling.compiled import compiled, compiled_inner
from tailwatch.estimators.kernel.pair_table import sort_together

_ATTEMPTS = 6
_LONE_GRID_POINTS = 16


def pair_sum_quantiles(values: ArrayLike, levels: ArrayLike) -> np.ndarray:
    """Quantiles of `values[i] + values[j]` over i < j, for three or more finite values."""
    ordered = np.sort(np.asarray(values, dtype=float))
    return sum_quantiles_of_rows(ordered[None], np.array(levels, dtype=float))[0]


@compiled
def sum_quantiles_of_rows(rows: np.ndarray, t: np.ndarray) -> np.ndarray:
    """`pair_sum_quantiles` of each row, which must be sorted."""
    n, quantiles = rows.shape[1], np.empty((len(rows), len(t)))
    last, ranks = n * (n - 1) // 2 - 1, np.empty(len(t), np.int64)
    for level in range(len(t)):
        ranks[level] = min(int(t[level] * last), last - 1)
    reach = np.empty((max(len(t), _LONE_GRID_POINTS), n), np.uint32)
    for row in range(len(rows)):
        grid = rough_sum_grid(rows[row], _LONE_GRID_POINTS)
        under = np.empty(len(grid), np.int64)
        _count_under(rows[row], grid, reach, under)
        found = guided_sums(rows[row], ranks, grid, under, reach)
        for level in range(len(t)):
            lower, upper = found[level, 0], found[level, 1]
            quantiles[row, level] = lower + (upper - lower) * (t[level] * last - ranks[level])
    return quantiles


@compiled
def rough_sum_grid(ordered: np.ndarray, points: int) -> np.ndarray:
    """Up to `points` ascending thresholds that cut the pairwise sums into similar shares."""
    n, size = len(ordered), min(len(ordered), 16 + points)
    sums, k = np.empty(size * (size - 1) // 2), 0
    for i in range(size):
        for j in range(i):
            sums[k] = ordered[int((i + 0.5) * n / size)] + ordered[int((j + 0.5) * n / size)]
            k += 1
    sort_together(sums, np.zeros(len(sums), np.uint32))
    grid, count = np.empty(points), 0
    for point in range(points):
        grid[count] = sums[int((point + 0.5) * len(sums) / points)]
        count += count == 0 or grid[count] > grid[count - 1]
    return grid[:count]


@compiled
def guided_sums(
    ordered: np.ndarray, ranks: np.ndarray, grid: np.ndarray, under: np.ndarray, reach: np.ndarray
) -> np.ndarray:
    """For each rank short of the last, its sum and the next.

    `under` counts the sums up to each point of `grid`; `reach` is scratch space.
    """
    m, sums = len(ordered), np.full((len(ranks), 2), np.nan)
    if m < 3:
        return sums
    thresholds, spacings = np.empty(len(ranks)), np.empty(len(ranks))
    for level in range(len(ranks)):
        thresholds[level], spacings[level] = _guess(grid, under, ranks[level])
    counted = np.empty(len(ranks), np.int64)
    _count_under(ordered, thresholds, reach, counted)
    found, rows = np.empty(4 * m + 64), np.empty(m + 1, np.uint32)
    for level in range(len(ranks)):
        sums[level, 0], sums[level, 1] = _select(
            ordered,
            ranks[level],
            thresholds[level : level + 1],
            spacings[level],
            counted[level : level + 1],
            reach[level : level + 1],
            found,
            rows,
        )
    return sums


@compiled_inner
def _guess(grid: np.ndarray, under: np.ndarray, rank: int) -> tuple[float, float]:
    """A threshold a little short of the rank, and the distance between sums there."""
    if len(grid) < 4:
        return np.nan, np.nan
    cell = 1
    while cell < len(grid) - 3 and under[cell + 1] <= rank:
        cell += 1
    population = float(under[cell + 1] - under[cell])
    target = rank - np.sqrt(population) - population / 1000
    threshold = 0.0
    for i in range(cell - 1, cell + 3):  # Lagrange's cubic through four points of the grid
        above, below = grid[i] - grid[cell], 1.0
        for j in range(cell - 1, cell + 3):
            if j != i:
                above, below = above * (target - under[j]), below * (under[i] - under[j])
        threshold += above / below
    return grid[cell] + threshold, (grid[cell + 1] - grid[cell]) / population


@compiled_inner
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
            total += int(np.int64(reach[k, row]))
        counts[k] = total - last * (last - 1) // 2


@compiled_inner
def _select(
    ordered: np.ndarray,
    rank: int,
    threshold: np.ndarray,
    spacing: float,
    counted: np.ndarray,
    reach: np.ndarray,
    found: np.ndarray,
    rows: np.ndarray,
) -> tuple[float, float]:
    """The sums of ranks `rank` and `rank + 1`, given a count up to `threshold[0]`."""
    for _ in range(_ATTEMPTS):
        short = rank - counted[0]
        margin = 2.5 * np.sqrt(abs(short)) + 0.1 * abs(short) + 4
        if not np.isfinite(threshold[0] + spacing):
            break
        if 0 <= short <= len(ordered):
            limit = threshold[0] + spacing * (short + margin)
            size = _list_sums(ordered, reach[0], limit, found, rows)
            if short + 2 <= size < len(found):
                return _two_smallest_from(found[:size], short)
            spacing *= 2 if size < len(found) else 0.2
        else:
            step = spacing * (short - margin)
            threshold[0] += step
            before = counted[0]
            _count_under(ordered, threshold, reach, counted)
            spacing = step / (counted[0] - before) if counted[0] != before else 4 * spacing
    return _bisect(ordered, rank), _bisect(ordered, rank + 1)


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
def _two_smallest_from(values: np.ndarray, rank: int) -> tuple[float, float]:
    """Quickselect, with a branch-free partition, of ranks `rank` and `rank + 1`."""
    low, high, next_up = 0, len(values), np.inf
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
                next_up = min(next_up, values[i])
            return pivot, next_up


@compiled_inner
def _partition(values: np.ndarray, low: int, high: int, pivot: float) -> int:
    edge = np.uint64(low)
    for i in range(np.uint64(low), np.uint64(high)):
        value = values[i]
        values[i], values[edge] = values[edge], value
        edge += np.uint64(value < pivot)
    return int(np.int64(edge))


@compiled_inner
def _bisect(ordered: np.ndarray, rank: int) -> float:
    """The slow, sure way, for ties and wild spacings. Both ends are always actual sums."""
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
