"""σ for every split of short windows, from a table of their pairs.

A split is a vector of counts over the sorted values. The table is cut into cells, and each
split keeps the number of its sums in every cell. A quantile is then found exactly by descending
from blocks of cells, to a cell, to a pair. When the window moves on by a day, only the pairs of
the value that leaves and of the one that enters change those numbers.
"""

from typing import NamedTuple

import numpy as np

from tailwatch.compiling.compiled import compiled, compiled_inner, unsigned
from tailwatch.estimators.kernel.draws import Draws, draw_batch
from tailwatch.estimators.kernel.lanes import LANES, lane_rows, lanes_like, load, load_at, store
from tailwatch.estimators.kernel.pair_table import (
    CELLS_PER_BLOCK,
    ELEMENTS_PER_STEP,
    PAIRS_PER_CELL,
    ROW,
    PairTable,
)
from tailwatch.estimators.kernel.quantiles import (
    SPARE_ROWS,
    baseline_scratch_rows,
    fill_baseline_quantiles,
    fill_sum_ranks,
    join_medians,
    locate,
)
from tailwatch.estimators.kernel.slopes import fill_sigmas
from tailwatch.estimators.levels import Levels


class Windows(NamedTuple):
    """Windows of equal length over a span of observations."""

    order: np.ndarray
    """The observations by ascending value."""
    place: np.ndarray
    """Where each observation stands in `order`."""
    starts: np.ndarray
    """Ascending, from zero. The last window ends with the span."""
    table: PairTable
    cells: np.ndarray
    """See `pair_cells`. Not read if there is only one window."""


class _Counts(NamedTuple):
    """Of one batch of splits, which are the columns."""

    drawn_baseline: np.ndarray
    drawn_summed: np.ndarray
    """These two cover the whole span, and the rest the current window."""
    baseline: np.ndarray
    summed: np.ndarray
    """For each row of the `PairTable`."""
    in_cell: np.ndarray
    changed: np.ndarray
    """Often neither the leaving nor the entering value is summed, and no sum need be sought."""


@compiled
def table_sigmas(
    windows: Windows, draws: Draws, levels: Levels, first: int, last: int, out: np.ndarray
) -> None:
    """Fill `out[window, estimator, split]` for the batches from `first` up to `last`."""
    n, t, table = len(windows.order), levels.t, windows.table
    length, cells = n - windows.starts[-1], len(table.pairs) // PAIRS_PER_CELL
    counts = _Counts(
        drawn_baseline=lane_rows(n, np.int8),
        drawn_summed=lane_rows(n, np.int8),
        baseline=lane_rows(n, np.int8),
        summed=lane_rows(2 * n + 2, np.int16),
        in_cell=lane_rows(cells, np.int16),
        changed=lane_rows(1, np.int8),
    )
    store(counts.summed, 2 * n, lanes_like(counts.summed, 1))
    for_baseline = lane_rows(baseline_scratch_rows(n, len(t)), np.int16)
    for_sums = lane_rows(2 * len(t) + 4 + cells // CELLS_PER_BLOCK + SPARE_ROWS, np.int32)
    baseline, sums = np.empty((len(t), LANES)), np.empty((len(t), LANES))
    picked = np.empty((len(t) + 1, LANES))
    for batch in range(first, last):
        draw_batch(draws, batch, windows.order, counts.drawn_baseline, counts.drawn_summed)
        for day in range(n):
            _set_value(counts, windows.place[day], int(day < length))
        _count_cells(table.pairs, counts.summed, counts.in_cell)
        store(counts.changed, 0, lanes_like(counts.changed, 1))
        start = 0
        for window in range(len(windows.starts)):
            while start < windows.starts[window]:
                _move(counts, windows.cells, windows.place[start], windows.place[start + length])
                start += 1
            fill_baseline_quantiles(table.values[:n], counts.baseline, t, for_baseline, baseline)
            _pick_sums(table, counts, t, for_sums, picked)
            join_medians(picked, sums)
            fill_sigmas(baseline, sums, levels, out[window], batch * LANES)


@compiled_inner
def _set_value(counts: _Counts, row: int, present: int) -> None:
    drawn = load(counts.drawn_summed, row)
    count = lanes_like(counts.summed, drawn) * present
    store(counts.summed, row, count)
    store(counts.summed, len(counts.baseline) + row, count * (count - 1) >> 1)
    store(counts.baseline, row, load(counts.drawn_baseline, row) * present)
    store(counts.changed, 0, load(counts.changed, 0) | drawn)


@compiled_inner
def _count_cells(pairs: np.ndarray, summed: np.ndarray, in_cell: np.ndarray) -> None:
    for cell in range(len(in_cell)):
        total = lanes_like(in_cell, 0)
        for step in range(PAIRS_PER_CELL):
            k = unsigned(cell * PAIRS_PER_CELL + step)
            left = load_at(summed, np.int64(pairs[k, 0]) * ELEMENTS_PER_STEP)
            total = total + left * load_at(summed, np.int64(pairs[k, 1]) * ELEMENTS_PER_STEP)
        store(in_cell, cell, total)


@compiled_inner
def _move(counts: _Counts, cells: np.ndarray, old: int, new: int) -> None:
    summed, in_cell, n = counts.summed, counts.in_cell, len(cells)
    old_cells, new_cells = cells[old], cells[new]
    leaving = load(summed, old)
    store(in_cell, old_cells[old], load(in_cell, old_cells[old]) - load(summed, n + old))
    _set_value(counts, old, 0)
    entering = lanes_like(summed, load(counts.drawn_summed, new))
    for other in range(n):
        partners = load(summed, other)
        store(in_cell, old_cells[other], load(in_cell, old_cells[other]) - leaving * partners)
        store(in_cell, new_cells[other], load(in_cell, new_cells[other]) + entering * partners)
    _set_value(counts, new, 1)
    store(in_cell, new_cells[new], load(in_cell, new_cells[new]) + load(summed, n + new))


@compiled_inner
def _pick_sums(
    table: PairTable, counts: _Counts, t: np.ndarray, scratch: np.ndarray, picked: np.ndarray
) -> None:
    """The sum of each rank that `fill_sum_ranks` gives, for the splits that have changed."""
    rows, in_cell = len(picked), counts.in_cell
    ranks, found = scratch[:rows], scratch[rows : 2 * rows]
    lanes, running = scratch[2 * rows], scratch[2 * rows + 1 :]
    blocks, total = len(in_cell) // CELLS_PER_BLOCK, lanes_like(running, 0)
    for block in range(blocks):
        in_block = lanes_like(in_cell, 0)
        for cell in range(CELLS_PER_BLOCK):
            in_block = in_block + load(in_cell, block * CELLS_PER_BLOCK + cell)
        total = total + in_block
        store(running, block + 1, total)
    fill_sum_ranks(t, running[blocks], ranks)
    locate(running, blocks, ranks, found)

    wanted = 0
    for lane in range(LANES):
        lanes[wanted] = lane
        wanted += (counts.changed[0, lane] != 0) & (running[blocks, lane] >= 2)
        if running[blocks, lane] < 2:
            for row in range(rows):
                picked[row, lane] = np.nan
    store(counts.changed, 0, lanes_like(counts.changed, 0))

    summed = counts.summed.reshape(-1)
    for row in range(rows):
        _descend_to_cells(in_cell, running, lanes[:wanted], ranks[row], found[row])
        _descend_to_pairs(table, summed, lanes[:wanted], ranks[row], found[row], picked[row])


# Both descents take a fixed number of steps. A branch would be mispredicted every time.
@compiled_inner
def _descend_to_cells(
    in_cell: np.ndarray,
    running: np.ndarray,
    lanes: np.ndarray,
    ranks: np.ndarray,
    found: np.ndarray,
) -> None:
    """Turn each lane's block into a cell, and its rank into the rank within that cell."""
    for i in range(len(lanes)):
        lane = unsigned(lanes[i])
        block = unsigned(found[lane])
        left = least = unsigned(ranks[lane] - running[block, lane])
        cell = first = block * unsigned(CELLS_PER_BLOCK)
        for step in range(CELLS_PER_BLOCK - 1):
            left -= unsigned(in_cell[first + unsigned(step), lane])
            least, cell = min(least, left), cell + unsigned(np.int64(left) >= 0)
        found[lane], ranks[lane] = cell, least


@compiled_inner
def _descend_to_pairs(
    table: PairTable,
    summed: np.ndarray,
    lanes: np.ndarray,
    ranks: np.ndarray,
    cells: np.ndarray,
    sums: np.ndarray,
) -> None:
    pairs, stride = table.pairs, unsigned(ELEMENTS_PER_STEP)
    for i in range(len(lanes)):
        lane = unsigned(lanes[i])
        own, rank, passed = summed[lane:], unsigned(ranks[lane]), unsigned(0)
        pair = first = unsigned(cells[lane]) * unsigned(PAIRS_PER_CELL)
        for step in range(PAIRS_PER_CELL - 1):
            k = first + unsigned(step)
            passed += unsigned(own[pairs[k, 0] * stride] * own[pairs[k, 1] * stride])
            pair += unsigned(passed <= rank)
        one, other = pairs[pair, 0] // np.uint16(ROW), pairs[pair, 1] // np.uint16(ROW)
        sums[lane] = table.values[one] + table.values[other]
