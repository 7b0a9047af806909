"""σ for every split of short windows, from a table of their pairs.

A split is a vector of counts over the sorted values. The table is cut into cells, and each
split keeps the number of its sums in every cell. A quantile is then found exactly by descending
from blocks of cells, to a cell, to a pair. When the window moves on by a day, only the pairs of
the value that leaves and of the one that enters change those numbers.
"""

from typing import NamedTuple

import numpy as np

from tailwatch.estimators.kernel.compiled import compiled, compiled_inner
from tailwatch.estimators.kernel.draws import Draws, draw_group
from tailwatch.estimators.kernel.lanes import LANES, lane_rows, load, store, widen_for, zeros_for
from tailwatch.estimators.kernel.pair_table import PairTable
from tailwatch.estimators.kernel.quantiles import expand, fill_quantiles, interpolate, rank_at
from tailwatch.estimators.kernel.slopes import sigmas_from_quantiles
from tailwatch.estimators.levels import Levels

_CELLS_PER_BLOCK = 8


class Windows(NamedTuple):
    """Windows of equal length over a span of observations."""

    ordered: np.ndarray
    place: np.ndarray
    """Where each observation, taken in time order, stands in `ordered`."""
    length: int
    starts: np.ndarray
    """Ascending, from zero."""
    table: PairTable
    cell_size: int
    cells: np.ndarray
    """See `pair_cells`. Not read if there is only one window."""


class _Tally(NamedTuple):
    """The counts of `LANES` splits in the current window."""

    counts: np.ndarray
    """The counts that `PairTable` describes, one column per split."""
    counts_by_split: np.ndarray
    baseline_by_split: np.ndarray
    in_cell: np.ndarray
    before_block: np.ndarray


class _Scratch(NamedTuple):
    expanded: np.ndarray
    places: np.ndarray
    ranks: np.ndarray


class _Groups(NamedTuple):
    """What `LANES` splits know of one of their two groups."""

    drawn: np.ndarray
    """Counts over the whole span, one row per split."""
    quantiles: np.ndarray
    changed: np.ndarray
    """Often neither the leaving nor the entering value is in the group, and nothing is redone."""


@compiled
def table_sigmas(
    windows: Windows, draws: Draws, levels: Levels, first: int, last: int, out: np.ndarray
) -> None:
    """Fill `out[window, estimator, first:last]`. `first` is a multiple of `LANES`."""
    n, count = len(windows.ordered), len(levels.t)
    blocks = len(windows.table.sums) // (windows.cell_size * _CELLS_PER_BLOCK) + 1
    tally = _Tally(
        counts=lane_rows(2 * n + 1, np.int8),
        counts_by_split=np.empty((LANES, 2 * n + 1), np.int8),
        baseline_by_split=np.empty((LANES, n), np.int8),
        in_cell=lane_rows(blocks * _CELLS_PER_BLOCK, np.int16),
        before_block=lane_rows(blocks + 1, np.int32),
    )
    scratch = _Scratch(np.empty(16 * n), np.empty(count, np.uint32), np.empty(count, np.int32))
    for group in range(first, last, LANES):
        in_baseline, in_sums = draw_group(draws, group)
        baseline = _Groups(in_baseline, np.empty((count, LANES)), np.ones(LANES, np.bool_))
        summed = _Groups(in_sums, np.empty((count, LANES)), np.ones(LANES, np.bool_))
        _open_window(windows, tally, baseline, summed)
        start = 0
        for window in range(len(windows.starts)):
            while start < windows.starts[window]:
                _move_window(windows, tally, baseline, summed, start)
                start += 1
            _update_quantiles(windows, tally, baseline, summed, levels.t, scratch)
            sigmas = sigmas_from_quantiles(baseline.quantiles, summed.quantiles, levels)
            for row in range(len(sigmas)):
                for lane in range(min(LANES, last - group)):
                    out[window, row, group + lane] = sigmas[row, lane]


@compiled_inner
def _open_window(windows: Windows, tally: _Tally, baseline: _Groups, summed: _Groups) -> None:
    counts, by_split, n = tally.counts, tally.counts_by_split, np.uint64(len(windows.ordered))
    for lane in range(LANES):
        for i in range(n):
            tally.baseline_by_split[lane, i] = baseline.drawn[lane, i]
        for i in range(n):
            by_split[lane, i] = summed.drawn[lane, i]
        for i in range(n):
            by_split[lane, n + i] = summed.drawn[lane, i] * (summed.drawn[lane, i] - 1) >> 1
        by_split[lane, -1] = 1
    for i in range(len(counts)):
        for lane in range(LANES):
            counts[i, lane] = by_split[lane, i]
    for i in windows.place[windows.length :]:
        _set_value(tally, baseline, summed, i, False)

    first, second, in_cell = windows.table.first, windows.table.second, tally.in_cell
    for cell in range(len(in_cell)):
        total = zeros_for(in_cell)
        start = cell * windows.cell_size
        for k in range(np.uint64(start), np.uint64(min(start + windows.cell_size, len(first)))):
            left, right = load(counts, first[k]), load(counts, second[k])
            total = total + widen_for(in_cell, left) * widen_for(in_cell, right)
        store(in_cell, cell, total)


@compiled_inner
def _set_value(
    tally: _Tally, baseline: _Groups, summed: _Groups, value: int, present: bool
) -> None:
    counts, by_split = tally.counts, tally.counts_by_split
    i, own = np.uint64(value), np.uint64(summed.drawn.shape[1] + value)
    for lane in range(LANES):
        count = summed.drawn[lane, i] * present
        counts[i, lane] = by_split[lane, i] = count
        counts[own, lane] = by_split[lane, own] = count * (count - 1) >> 1
        tally.baseline_by_split[lane, i] = baseline.drawn[lane, i] * present
        summed.changed[lane] |= summed.drawn[lane, i] > 0
        baseline.changed[lane] |= baseline.drawn[lane, i] > 0


@compiled_inner
def _move_window(
    windows: Windows, tally: _Tally, baseline: _Groups, summed: _Groups, start: int
) -> None:
    counts, in_cell, n = tally.counts, tally.in_cell, len(windows.ordered)
    old, new = windows.place[start], windows.place[start + windows.length]
    old_cells, new_cells = windows.cells[old], windows.cells[new]
    leaving = widen_for(in_cell, load(counts, old))
    leaving_own = widen_for(in_cell, load(counts, n + old))
    _set_value(tally, baseline, summed, old, False)
    _set_value(tally, baseline, summed, new, True)
    entering = widen_for(in_cell, load(counts, new))
    entering_own = widen_for(in_cell, load(counts, n + new))
    store(in_cell, old_cells[old], load(in_cell, old_cells[old]) - leaving_own)
    store(in_cell, new_cells[new], load(in_cell, new_cells[new]) + entering_own)
    for other in range(n):
        if other != new:
            partners = widen_for(in_cell, load(counts, other))
            store(in_cell, old_cells[other], load(in_cell, old_cells[other]) - leaving * partners)
            store(in_cell, new_cells[other], load(in_cell, new_cells[other]) + entering * partners)


@compiled_inner
def _update_quantiles(
    windows: Windows,
    tally: _Tally,
    baseline: _Groups,
    summed: _Groups,
    t: np.ndarray,
    scratch: _Scratch,
) -> None:
    _total_blocks(tally)
    for lane in range(LANES):
        if baseline.changed[lane]:
            size = expand(windows.ordered, tally.baseline_by_split[lane], scratch.expanded)
            fill_quantiles(scratch.expanded, size, t, baseline.quantiles, lane)
        if summed.changed[lane]:
            _fill_sum_quantiles(windows, tally, t, scratch, summed.quantiles, lane)
        baseline.changed[lane] = summed.changed[lane] = False


@compiled_inner
def _total_blocks(tally: _Tally) -> None:
    total = zeros_for(tally.before_block)
    for block in range(len(tally.before_block) - 1):
        for cell in range(_CELLS_PER_BLOCK):
            total = total + widen_for(
                tally.before_block, load(tally.in_cell, block * _CELLS_PER_BLOCK + cell)
            )
        store(tally.before_block, block + 1, total)


@compiled_inner
def _fill_sum_quantiles(
    windows: Windows, tally: _Tally, t: np.ndarray, scratch: _Scratch, out: np.ndarray, lane: int
) -> None:
    before_block, in_cell, counts = tally.before_block, tally.in_cell, tally.counts_by_split[lane]
    sums, first, second = windows.table
    column, one = np.uint64(lane), np.uint64(1)
    size = before_block[-1, column]
    if size < 2:
        for level in range(len(t)):
            out[level, column] = np.nan
        return

    # The searches are branch-free and run side by side, so that their loads overlap.
    blocks, ranks = scratch.places, scratch.ranks
    for level in range(len(t)):
        blocks[level], ranks[level] = 0, rank_at(t[level], size)
    remaining = len(before_block) - 1
    while remaining > 1:
        half = np.uint32(remaining >> 1)
        for level in range(len(t)):
            blocks[level] += half * (before_block[blocks[level] + half, column] <= ranks[level])
        remaining -= remaining >> 1
    for level in range(len(t)):
        cell = np.uint64(blocks[level] * _CELLS_PER_BLOCK)
        left = least = np.int64(ranks[level] - before_block[blocks[level], column])
        passed = 0
        for step in range(_CELLS_PER_BLOCK - 1):
            left -= in_cell[cell + np.uint64(step), column]
            passed += left >= 0
            least = np.int64(min(np.uint64(least), np.uint64(left)))
        blocks[level], ranks[level] = (np.int64(cell) + passed) * windows.cell_size, least

    for level in range(len(t)):
        lower = upper = np.uint64(blocks[level])
        left = ranks[level] - counts[first[upper]] * counts[second[upper]]
        while left >= -1:
            lower += np.uint64(left >= 0)
            upper += one
            left -= counts[first[upper]] * counts[second[upper]]
        out[level, column] = interpolate(sums[lower], sums[upper], t[level], size)
