"""Quantiles of values given with counts, for `LANES` splits at once."""

from collections.abc import Callable
from functools import partial

import numpy as np

from tailwatch.compiling.compiled import compiled_in_place, compiled_inner, unsigned
from tailwatch.estimators.kernel.lanes import (
    LANES,
    any_lane,
    at_most,
    lane_rows,
    lanes_like,
    load,
    store,
)

_MOST_IN_16_BITS = 10_000
_STRIDE = 8
SPARE_ROWS = 2 * _STRIDE
"""Rows that `locate` needs after the last running total."""


@compiled_inner
def locate(running: np.ndarray, last: int, ranks: np.ndarray, found: np.ndarray) -> None:
    """Find, for each row of ascending `ranks`, the last row of `running` that does not exceed it.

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


def baseline_finder(
    ordered: np.ndarray, days: np.ndarray, starts: np.ndarray, t: np.ndarray
) -> Callable[[np.ndarray, np.ndarray], None]:
    """Return a function that fills `out[batch, window, level, lane]` from counts of `ordered`.

    `days` is each value's place in time. The interpolation is NumPy's linear one.
    """
    n = len(ordered)
    # Narrow lanes are quicker, but must hold the total of the counts.
    kind = np.int16 if n <= _MOST_IN_16_BITS else np.int32
    scratch = lane_rows(3 * len(t), kind)
    return partial(
        _fill_baseline, ordered, days, starts, t, scratch, lane_rows(n + 1 + SPARE_ROWS, kind)
    )


@compiled_in_place
def _fill_baseline(
    ordered: np.ndarray,
    days: np.ndarray,
    starts: np.ndarray,
    t: np.ndarray,
    scratch: np.ndarray,
    running: np.ndarray,
    counts: np.ndarray,
    out: np.ndarray,
) -> None:
    n, levels = len(ordered), len(t)
    ranks, lower, upper = scratch[:levels], scratch[levels : 2 * levels], scratch[2 * levels :]
    length = unsigned(n - starts[-1])
    for case in range(len(counts) * len(starts)):
        batch, window = divmod(case, len(starts))
        total = lanes_like(running, 0)
        for row in range(n):
            present = unsigned(days[row] - starts[window]) < length
            total = total + (load(counts, batch * n + row) & -np.int64(present))
            store(running, row + 1, total)
        for level in range(levels):
            for lane in range(LANES):
                ranks[level, lane] = np.int32(t[level] * max(running[n, lane] - 1, 0))
        locate(running, n, ranks, lower)
        for level in range(levels):
            store(ranks, level, load(ranks, level) + 1)
        locate(running, n, ranks, upper)
        for lane in range(LANES):
            last = running[n, lane] - 1
            for level in range(levels):
                if last < 1:
                    out[batch, window, level, lane] = np.nan
                else:
                    low = ordered[np.uint32(lower[level, lane])]
                    high = ordered[np.uint32(upper[level, lane])]
                    fraction = t[level] * last - ranks[level, lane] + 1
                    out[batch, window, level, lane] = low + (high - low) * fraction


@compiled_in_place
def fill_sum_ranks(t: np.ndarray, sizes: np.ndarray, ranks: np.ndarray) -> None:
    """Find the rank nearest each level among `sizes` sums, with a row for each side of the median.

    The upper half mirrors the lower, so that rounding does not depend on the returns' sign.
    """
    for level in range(len(ranks) // 2):
        for lane in range(len(sizes)):
            last = max(sizes[lane] - 1, 0)
            rank = min(np.int64(t[level] * last + 0.5), last >> 1)
            ranks[level, lane], ranks[len(t) - level, lane] = rank, last - rank


@compiled_in_place
def join_medians(picked: np.ndarray, out: np.ndarray) -> None:
    """Average the two rows around the median of `fill_sum_ranks`, leaving a row for each level."""
    middle = len(out) // 2
    for level in range(len(out)):
        low, high = level + (level > middle), level + (level >= middle)
        for lane in range(LANES):
            out[level, lane] = (picked[low, lane] + picked[high, lane]) / 2
