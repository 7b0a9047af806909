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
from tailwatch.estimators.kernel.lanes import (
    LANES,
    at_most,
    lane_rows,
    lanes_like,
    load,
    load_at,
    store,
)
from tailwatch.estimators.kernel.pair_table import (
    CELLS_PER_BLOCK,
    PAIRS_PER_CELL,
    PairTable,
    unpacked,
)
from tailwatch.estimators.kernel.quantiles import SPARE_ROWS, fill_sum_ranks, join_medians, locate


class _Counts(NamedTuple):
    """The counts of sums in the current window, with a column for each split of one batch."""

    summed: np.ndarray
    """For each row of the `PairTable`."""
    in_cell: np.ndarray
    in_block: np.ndarray
    changed: np.ndarray
    """Zero where neither the leaving nor the entering value is summed, so no search is needed."""


class _Search(NamedTuple):
    """Scratch space for finding sums by their ranks."""

    running: np.ndarray
    ranks: np.ndarray
    found: np.ndarray
    lanes: np.ndarray
    parts: np.ndarray
    picked: np.ndarray


def table_finder(
    table: PairTable, cells: np.ndarray, order: np.ndarray, starts: np.ndarray, t: np.ndarray
) -> Callable[[np.ndarray, np.ndarray], None]:
    """Return a function that fills `out[batch, window, level, lane]` with the sums' quantiles.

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
    lanes, parts = np.empty(LANES, np.int32), lane_rows(len(ranks) * PAIRS_PER_CELL, np.int16)
    search = _Search(running, ranks, found, lanes, parts, np.empty(ranks.shape))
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
    running, ranks, found, lanes, _, picked = search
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
            _descend_to_cells(counts.in_cell, search, wanted)
            _descend_to_pairs(table, counts.summed, search, wanted)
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


# A descent only copies each lane's counts, and `_narrow` then compares them in all lanes at once.
# Each takes a fixed number of steps. A branch would be mispredicted every time.
@compiled_inner
def _descend_to_cells(in_cell: np.ndarray, search: _Search, wanted: int) -> None:
    """Turn each block that was found into a cell, and its rank into the rank within that cell."""
    running, ranks, found, lanes, parts, _ = search
    cells, copies, width = in_cell.reshape(-1), parts.reshape(-1), unsigned(LANES)
    for row in range(unsigned(len(ranks))):
        for i in range(unsigned(wanted)):
            lane = unsigned(lanes[i])
            block = unsigned(found[row, lane])
            ranks[row, lane] -= running[block, lane]
            source = block * unsigned(CELLS_PER_BLOCK) * width + lane
            target = row * unsigned(CELLS_PER_BLOCK) * width + lane
            for step in range(CELLS_PER_BLOCK - 1):
                copies[target + unsigned(step * LANES)] = cells[source + unsigned(step * LANES)]
    _narrow(parts, CELLS_PER_BLOCK, ranks, found)


@compiled_inner
def _descend_to_pairs(table: PairTable, summed: np.ndarray, search: _Search, wanted: int) -> None:
    _, ranks, found, lanes, parts, picked = search
    counts, copies, width = summed.reshape(-1), parts.reshape(-1), unsigned(LANES)
    for row in range(unsigned(len(ranks))):
        for i in range(unsigned(wanted)):
            lane = unsigned(lanes[i])
            own, source = counts[lane:], unsigned(found[row, lane]) * unsigned(PAIRS_PER_CELL)
            target = row * unsigned(PAIRS_PER_CELL) * width + lane
            for step in range(PAIRS_PER_CELL - 1):
                one, other = unpacked(table.pairs[source + unsigned(step)])
                copies[target + unsigned(step * LANES)] = own[one] * own[other]
    _narrow(parts, PAIRS_PER_CELL, ranks, found)
    for row in range(unsigned(len(ranks))):
        for i in range(unsigned(wanted)):
            lane = unsigned(lanes[i])
            one, other = unpacked(table.pairs[unsigned(found[row, lane])])
            picked[row, lane] = table.values[one // width] + table.values[other // width]


@compiled_inner
def _narrow(parts: np.ndarray, size: int, ranks: np.ndarray, found: np.ndarray) -> None:
    """Narrow what was found to the one of its `size` parts that holds the rank."""
    for row in range(len(ranks)):
        rank = left = lanes_like(parts, load(ranks, row))
        total = passed = lanes_like(parts, 0)
        for part in range(row * size, (row + 1) * size - 1):
            total = total + load(parts, part)
            is_passed = at_most(total, rank)
            passed, left = passed + is_passed, left - load(parts, part) * is_passed
        store(ranks, row, left)
        store(found, row, load(found, row) * size + passed)
