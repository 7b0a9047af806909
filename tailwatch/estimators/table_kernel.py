"""σ for every split of short windows, from a table of their pairs.

A split is a vector of counts over the sorted values. The table is cut into cells, and each
split keeps the number of its sums in every cell. A quantile is then found exactly by descending
from blocks of cells, to a cell, to a pair. When the window moves on by a day, only the pairs of
the value that leaves and of the one that enters change those numbers.
"""

from typing import NamedTuple

import numpy as np

from tailwatch.estimators.compiled import compiled
from tailwatch.estimators.draws import Draws, draw_group
from tailwatch.estimators.lanes import LANES, lane_rows, load, store, widen, zeros_for
from tailwatch.estimators.levels import Levels
from tailwatch.estimators.pair_table import PairTable
from tailwatch.estimators.quantiles import expand, fill_quantiles, interpolate, rank_at
from tailwatch.estimators.regression import sigmas_from_quantiles

import os

_CELLS_PER_BLOCK = int(os.environ.get("CPB", 8))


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
    """The sums of `LANES` splits in the current window."""

    counts: np.ndarray
    """The counts that `PairTable` describes, one column per split."""
    counts_by_split: np.ndarray
    in_cell: np.ndarray
    before_block: np.ndarray


@compiled
def table_sigmas(
    windows: Windows, draws: Draws, levels: Levels, first: int, last: int, out: np.ndarray
) -> None:
    """Fill `out[window, estimator, first:last]`. `first` is a multiple of `LANES`."""
    tally = _new_tally(windows)
    for group in range(first, last, LANES):
        baseline, summed = draw_group(draws, group)
        _slide(windows, baseline, summed, levels, tally, out, group)


@compiled
def _new_tally(windows: Windows) -> _Tally:
    rows = 2 * len(windows.ordered) + 1
    blocks = len(windows.table.sums) // (windows.cell_size * _CELLS_PER_BLOCK) + 1
    tally = _Tally(
        lane_rows(rows, np.int16),
        np.ones((LANES, rows), np.int16),
        lane_rows(blocks * _CELLS_PER_BLOCK, np.int16),
        lane_rows(blocks + 1, np.int32),
    )
    for lane in range(LANES):
        tally.counts[-1, lane] = 1
    return tally


@compiled
def _slide(
    windows: Windows,
    baseline: np.ndarray,
    summed: np.ndarray,
    levels: Levels,
    tally: _Tally,
    out: np.ndarray,
    group: int,
) -> None:
    ordered, place, length, t = windows.ordered, windows.place, windows.length, levels.t
    lanes = min(LANES, out.shape[2] - group)
    present = baseline.copy()
    for day in range(len(place)):
        _set_counts(tally, summed, place[day], day < length)
        if day >= length:
            for lane in range(LANES):
                present[lane, place[day]] = 0
    _count_cells(windows, tally)

    baseline_quantiles, sum_quantiles = np.ones((len(t), LANES)), np.ones((len(t), LANES))
    baseline_changed, sums_changed = np.ones(LANES, np.bool_), np.ones(LANES, np.bool_)
    expanded = np.empty(16 * length)
    blocks = np.empty(len(t), np.uint32)
    start = 0
    for window in range(len(windows.starts)):
        while start < windows.starts[window]:
            old, new = place[start], place[start + length]
            _move_value(windows, tally, summed, old, new)
            for lane in range(LANES):
                present[lane, old], present[lane, new] = 0, baseline[lane, new]
                baseline_changed[lane] |= baseline[lane, old] + baseline[lane, new] > 0
                sums_changed[lane] |= summed[lane, old] + summed[lane, new] > 0
            start += 1

        _total_blocks(tally)
        for lane in range(lanes):
            if baseline_changed[lane]:
                size = expand(ordered, present[lane], expanded)
                fill_quantiles(expanded, size, t, baseline_quantiles, lane)
            if sums_changed[lane]:
                _fill_sum_quantiles(windows, tally, t, blocks, sum_quantiles, lane)
            baseline_changed[lane] = sums_changed[lane] = False
        sigmas = sigmas_from_quantiles(baseline_quantiles, sum_quantiles, levels)
        for row in range(len(sigmas)):
            for lane in range(lanes):
                out[window, row, group + lane] = sigmas[row, lane]


@compiled
def _set_counts(tally: _Tally, summed: np.ndarray, i: int, present: bool) -> None:
    counts, by_split, own = tally.counts, tally.counts_by_split, summed.shape[1] + i
    for lane in range(LANES):
        count = summed[lane, np.uint64(i)] * present
        counts[np.uint64(i), lane] = by_split[lane, np.uint64(i)] = count
        counts[np.uint64(own), lane] = by_split[lane, np.uint64(own)] = count * (count - 1) >> 1


@compiled
def _count_cells(windows: Windows, tally: _Tally) -> None:
    first, second, counts = windows.table.first, windows.table.second, tally.counts
    for cell in range(len(tally.in_cell)):
        total = zeros_for(counts)
        start = cell * windows.cell_size
        for k in range(np.uint64(start), np.uint64(min(start + windows.cell_size, len(first)))):
            total = total + load(counts, first[k]) * load(counts, second[k])
        store(tally.in_cell, cell, total)


@compiled
def _move_value(windows: Windows, tally: _Tally, summed: np.ndarray, old: int, new: int) -> None:
    counts, in_cell, n = tally.counts, tally.in_cell, len(windows.ordered)
    old_cells, new_cells = windows.cells[old], windows.cells[new]
    leaving, leaving_own = load(counts, old), load(counts, n + old)
    _set_counts(tally, summed, old, False)
    _set_counts(tally, summed, new, True)
    entering, entering_own = load(counts, new), load(counts, n + new)
    store(in_cell, old_cells[old], load(in_cell, old_cells[old]) - leaving_own)
    store(in_cell, new_cells[new], load(in_cell, new_cells[new]) + entering_own)
    for other in range(n):
        if other != new:
            partners = load(counts, other)
            store(in_cell, old_cells[other], load(in_cell, old_cells[other]) - leaving * partners)
            store(in_cell, new_cells[other], load(in_cell, new_cells[other]) + entering * partners)


@compiled
def _total_blocks(tally: _Tally) -> None:
    total = zeros_for(tally.before_block)
    for block in range(len(tally.before_block) - 1):
        for cell in range(_CELLS_PER_BLOCK):
            total = total + widen(load(tally.in_cell, block * _CELLS_PER_BLOCK + cell))
        store(tally.before_block, block + 1, total)


@compiled
def _fill_sum_quantiles(
    windows: Windows, tally: _Tally, t: np.ndarray, blocks: np.ndarray, out: np.ndarray, lane: int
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
    ranks = np.empty(len(t), np.int32)
    for level in range(len(t)):
        blocks[level], ranks[level] = 0, rank_at(t[level], size)
    remaining = len(before_block) - 1
    while remaining > 1:
        half = np.uint32(remaining >> 1)
        for level in range(len(t)):
            blocks[level] += half * (before_block[blocks[level] + half, column] <= ranks[level])
        remaining -= half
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
