"""Quantiles of values given with counts, for `LANES` splits at once."""

import numpy as np

from tailwatch.compiling.compiled import compiled_inner
from tailwatch.estimators.kernel.lanes import LANES, any_lane, at_most, lanes_like, load, store

_STRIDE = 8
SPARE_ROWS = 2 * _STRIDE
"""Rows that `locate` needs after the last running total."""


@compiled_inner
def locate(running: np.ndarray, last: int, ranks: np.ndarray, found: np.ndarray) -> None:
    """For each row of ascending `ranks`, the last row of `running` that does not exceed it.

    The lanes' answers lie close together, so all are found by counting along the same few rows.
    """
    for row in range(last + 1, last + 1 + SPARE_ROWS):
        store(running, row, lanes_like(running, -1))
    start = 0
    for level in range(len(ranks)):
        rank = load(ranks, level)
        while not any_lane(at_most(load(running, start + _STRIDE), rank) ^ 1):
            start += _STRIDE
        row, count = start, lanes_like(running, start)
        while any_lane(at_most(load(running, row), rank)):
            for step in range(1, _STRIDE + 1):
                count = count + at_most(load(running, row + step), rank)
            row += _STRIDE
        store(found, level, count)


@compiled_inner
def fill_baseline_quantiles(
    ordered: np.ndarray, counts: np.ndarray, t: np.ndarray, scratch: np.ndarray, out: np.ndarray
) -> None:
    """With NumPy's linear interpolation. `scratch` has `baseline_scratch_rows`."""
    n, levels = len(ordered), len(t)
    ranks, lower, upper = scratch[:levels], scratch[levels : 2 * levels], scratch[2 * levels :]
    running, total = scratch[3 * levels :], lanes_like(scratch, 0)
    store(running, 0, total)
    for row in range(n):
        total = total + load(counts, row)
        store(running, row + 1, total)
    sizes = running[n]
    for level in range(levels):  # `out` holds the fractional ranks for now
        for lane in range(LANES):
            out[level, lane] = t[level] * max(sizes[lane] - 1, 0)
        for lane in range(LANES):
            ranks[level, lane] = np.int32(out[level, lane])
    locate(running, n, ranks, lower)
    for level in range(levels):
        store(ranks, level, load(ranks, level) + 1)
    locate(running, n, ranks, upper)
    for lane in range(LANES):
        for level in range(levels):
            if sizes[lane] < 2:
                out[level, lane] = np.nan
            else:
                low = ordered[np.uint32(lower[level, lane])]
                high = ordered[np.uint32(upper[level, lane])]
                out[level, lane] = low + (high - low) * (out[level, lane] - ranks[level, lane] + 1)


@compiled_inner
def baseline_scratch_rows(n: int, levels: int) -> int:
    return 3 * levels + n + 1 + SPARE_ROWS


@compiled_inner
def fill_sum_ranks(t: np.ndarray, sizes: np.ndarray, ranks: np.ndarray) -> None:
    """The rank nearest each level among so many sums, with a row for both sides of the median.

    The upper half mirrors the lower, so that rounding does not depend on the returns' sign.
    """
    for level in range(len(ranks) // 2):
        for lane in range(len(sizes)):
            last = max(sizes[lane] - 1, 0)
            rank = min(np.int64(t[level] * last + 0.5), last >> 1)
            ranks[level, lane], ranks[len(t) - level, lane] = rank, last - rank


@compiled_inner
def join_medians(picked: np.ndarray, out: np.ndarray) -> None:
    """From the sums of the ranks of `fill_sum_ranks` to a row for each level."""
    middle = len(out) // 2
    for level in range(len(out)):
        low, high = picked[level + (level > middle)], picked[level + (level >= middle)]
        for lane in range(LANES):
            out[level, lane] = (low[lane] + high[lane]) / 2
