"""The quantiles of the sums for every split of short windows, from a table of their pairs.

A split is a vector of counts over the sorted values. The table is cut into cells, and each
split keeps the number of its sums in every cell. A quantile is then found exactly by descending
from blocks of cells, to a cell, to a pair. When the window moves on by a day, only the pairs of
the value that leaves and of the one that enters change those numbers.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tailwatch.compiling.compiled import compiled_in_place, compiled_inner, signed, unsigned
from tailwatch.estimators.kernel.lanes import LANES, lane_rows, lanes_like, load, load_at, store
from tailwatch.estimators.kernel.pair_table import (
    CELLS_PER_BLOCK,
    PAIRS_PER_CELL,
    PairTable,
    unpacked,
)
from tailwatch.estimators.kernel.quantiles import (
    SPARE_ROWS,
    fill_sum_ranks,
    join_medians,
    locate,
)


class _Counts(NamedTuple):
    """Of the current window, for one batch of splits, which are the columns."""

    summed: np.ndarray
    """For each row of the `PairTable`."""
    in_cell: np.ndarray
    in_block: np.ndarray
    changed: np.ndarray
    """Often neither the leaving nor the entering value is summed, and no sum need be sought."""


class _Search(NamedTuple):
    """Room for finding sums by their ranks."""

    running: np.ndarray
    ranks: np.ndarray
    found: np.ndarray
    lanes: np.ndarray
    picked: np.ndarray


def table_finder(
    table: PairTable, cells: np.ndarray, order: np.ndarray, starts: np.ndarray, t: np.ndarray
) -> Callable[[np.ndarray, np.ndarray], None]:
    """Gives a function that fills `out[batch, window, level, lane]` with the sums' quantiles.

    `order` has the observations by ascending value. `cells` is from `pair_cells`, and is not read
    if there is only one window.
    """
    n, size = len(order), len(table.pairs) // PAIRS_PER_CELL
    place = np.empty_like(order)
    place[order] = np.arange(n)
    summed, in_cell = lane_rows(2 * n + 2, np.int16), lane_rows(size, np.int16)
    in_block = lane_rows(size // CELLS_PER_BLOCK, np.int16)
    counts = _Counts(summed, in_cell, in_block, changed=lane_rows(1, np.int8))
    counts.summed[2 * n] = 1
    running = lane_rows(len(in_block) + 1 + SPARE_ROWS, np.int32)
    ranks, found = lane_rows(len(t) + 1, np.int32), lane_rows(len(t) + 1, np.int32)
    search = _Search(running, ranks, found, np.empty(LANES, np.int32), np.empty(ranks.shape))
    return partial(_fill_sums, table, cells, place, starts, t, counts, search)


@compiled_in_place
def _fill_sums(
    table: PairTable,
    cells: np.ndarray,
    place: np.ndarray,
    starts: np.ndarray,
    t: np.ndarray,
    counts: _Counts,
    search: _Search,
    batches: np.ndarray,
    out: np.ndarray,
) -> None:
    length = len(place) - starts[-1]
    running, ranks, found, lanes, picked = search
    summed, in_cell = counts.summed.reshape(-1), counts.in_cell.reshape(-1)
    for batch in range(len(batches)):
        drawn, start = batches[batch], 0
        for day in range(len(place)):
            _set_value(counts, drawn, place[day], signed(day < length))
        _count_cells(table.pairs, counts)
        store(counts.changed, 0, lanes_like(counts.changed, 1))
        for window in range(len(starts)):
            while start < starts[window]:
                _move(counts, drawn, cells, place[start], place[start + length])
                start += 1
            blocks, total = len(counts.in_block), lanes_like(running, 0)
            for block in range(blocks):
                total = total + load(counts.in_block, block)
                store(running, block + 1, total)
            fill_sum_ranks(t, running[blocks], ranks)
            locate(running, blocks, ranks, found)
            wanted = 0
            for lane in range(LANES):
                lanes[wanted] = lane
                wanted += (counts.changed[0, lane] != 0) & (running[blocks, lane] >= 2)
                if running[blocks, lane] < 2:
                    for row in range(len(picked)):
                        picked[row, lane] = np.nan
            store(counts.changed, 0, lanes_like(counts.changed, 0))
            _descend_to_cells(in_cell, running, lanes[:wanted], ranks, found)
            _descend_to_pairs(table, summed, lanes[:wanted], ranks, found, picked)
            join_medians(picked, out[batch, window])


@compiled_inner
def _set_value(counts: _Counts, drawn: np.ndarray, row: int, present: int) -> None:
    count = lanes_like(counts.summed, load(drawn, row)) * present
    store(counts.summed, row, count)
    store(counts.summed, len(drawn) + row, count * (count - 1) >> 1)
    store(counts.changed, 0, load(counts.changed, 0) | load(drawn, row))


@compiled_inner
def _count_cells(pairs: np.ndarray, counts: _Counts) -> None:
    summed, in_cell, in_block = counts.summed, counts.in_cell, counts.in_block
    for block in range(len(in_block)):
        of_block = lanes_like(in_block, 0)
        for cell in range(block * CELLS_PER_BLOCK, (block + 1) * CELLS_PER_BLOCK):
            total = lanes_like(in_cell, 0)
            for step in range(PAIRS_PER_CELL):
                first, second = unpacked(pairs[unsigned(cell * PAIRS_PER_CELL + step)])
                total = total + load_at(summed, first) * load_at(summed, second)
            store(in_cell, cell, total)
            of_block = of_block + total
        store(in_block, block, of_block)


@compiled_inner
def _move(counts: _Counts, drawn: np.ndarray, cells: np.ndarray, old: int, new: int) -> None:
    summed, n = counts.summed, len(cells)
    old_cells, new_cells, zero = cells[old], cells[new], lanes_like(summed, 0)
    leaving, entering = zero - load(summed, old), zero + load(drawn, new)
    _add(counts, old_cells[old], zero - load(summed, n + old))
    _set_value(counts, drawn, old, 0)
    for other in range(unsigned(n)):
        partners = load(summed, other)
        _add(counts, old_cells[other], leaving * partners)
        _add(counts, new_cells[other], entering * partners)
    _set_value(counts, drawn, new, 1)
    _add(counts, new_cells[new], load(summed, n + new))


@compiled_inner
def _add(counts: _Counts, cell: np.uint32, sums: Any) -> None:
    block = unsigned(cell) // unsigned(CELLS_PER_BLOCK)
    store(counts.in_cell, cell, load(counts.in_cell, cell) + sums)
    store(counts.in_block, block, load(counts.in_block, block) + sums)


# Both descents take a fixed number of steps. A branch would be mispredicted every time.
@compiled_inner
def _descend_to_cells(
    in_cell: np.ndarray,
    running: np.ndarray,
    lanes: np.ndarray,
    ranks: np.ndarray,
    found: np.ndarray,
) -> None:
    """Turn each block that was found into a cell, and its rank into the rank within that cell."""
    for row in range(unsigned(len(ranks))):
        for i in range(unsigned(len(lanes))):
            lane = unsigned(lanes[i])
            block = unsigned(found[row, lane])
            left = least = unsigned(ranks[row, lane] - running[block, lane])
            cell = block * unsigned(CELLS_PER_BLOCK)
            first = cell * unsigned(LANES) + lane
            for step in range(CELLS_PER_BLOCK - 1):
                left -= unsigned(in_cell[first + unsigned(step * LANES)])
                least, cell = min(least, left), cell + unsigned(np.int64(left) >= 0)
            found[row, lane], ranks[row, lane] = cell, least


@compiled_inner
def _descend_to_pairs(
    table: PairTable,
    summed: np.ndarray,
    lanes: np.ndarray,
    ranks: np.ndarray,
    cells: np.ndarray,
    sums: np.ndarray,
) -> None:
    pairs, values, width = table.pairs, table.values, unsigned(LANES)
    for row in range(unsigned(len(ranks))):
        for i in range(unsigned(len(lanes))):
            lane = unsigned(lanes[i])
            own, rank, passed = summed[lane:], unsigned(ranks[row, lane]), unsigned(0)
            pair = first = unsigned(cells[row, lane]) * unsigned(PAIRS_PER_CELL)
            for step in range(PAIRS_PER_CELL - 1):
                one, other = unpacked(pairs[first + unsigned(step)])
                passed += unsigned(own[one] * own[other])
                pair += unsigned(passed <= rank)
            one, other = unpacked(pairs[pair])
            sums[row, lane] = values[one // width] + values[other // width]
