"""Every pair of a short sample, in the order of their sums. All splits share this table."""

from typing import NamedTuple

import numpy as np

from tailwatch.compiling.compiled import compiled, compiled_inner, signed, unsigned
from tailwatch.estimators.kernel.lanes import LANES
from tailwatch.estimators.kernel.threads import map_shares

PAIRS_PER_CELL = 16
CELLS_PER_BLOCK = 8
ROW = 8
"""The table holds rows times this: the processor can scale that to an address at no cost."""
ELEMENTS_PER_STEP = LANES // ROW

_PAIRS_PER_PART = 1_500
_CROWDED = 24


class PairTable(NamedTuple):
    """A pair is two rows. Its sum is that of their `values`, and it occurs among a split's sums as
    often as the product of their counts.

    The first n rows are the sorted sample, with counts c. The pair of value i with its own copies
    needs no special case: it is row n + i, which counts c (c − 1) / 2, with row 2n, which counts
    one. Row 2n + 1 counts nothing, and fills up the last block.
    """

    values: np.ndarray
    pairs: np.ndarray


def build_pair_table(ordered: np.ndarray, *, workers: int | None) -> PairTable:
    """Sort in ranges of sums, each of which fits in cache and can have its own thread."""
    n, block = len(ordered), PAIRS_PER_CELL * CELLS_PER_BLOCK
    size = n * (n + 1) // 2
    pairs = np.empty((-(-size // block) * block, 2), np.uint16)
    pairs[size:] = (2 * n + 1) * ROW
    parts = min(size // _PAIRS_PER_PART + 1, n // 4)
    edges = 2 * ordered[np.arange(parts + 1) * (n - 1) // parts]
    edges[0] = -np.inf
    map_shares(lambda a, b: _sort_parts(ordered, edges[a : b + 1], pairs), parts, workers)
    return PairTable(np.concatenate([ordered, 2 * ordered, [0.0, 0.0]]), pairs)


@compiled
def partner_reach(ordered: np.ndarray, threshold: float) -> np.ndarray:
    """For each value, how many values (itself among them) it can add and stay ≤ threshold."""
    reach = np.zeros(len(ordered), np.uint32)
    i, partners, one = unsigned(0), unsigned(len(ordered)), unsigned(1)
    while partners > 0 and i < unsigned(len(ordered)):
        reach[i] = partners
        within = unsigned(ordered[i] + ordered[partners - one] <= threshold)
        i, partners = i + within, partners + within - one
    if i < unsigned(len(ordered)):
        reach[i] = 0
    return reach


@compiled
def _sort_parts(ordered: np.ndarray, edges: np.ndarray, table: np.ndarray) -> None:
    """Put in their places the pairs with a sum above the first edge and up to the last."""
    n, end = len(ordered), partner_reach(ordered, edges[0])
    for edge in edges[1:]:
        begin, end = end, partner_reach(ordered, edge)
        before = upto = 0
        for i in range(n):
            before += max(signed(begin[i]) - i, 0)
            upto += max(signed(end[i]) - i, 0)
        sums, pairs = np.empty(upto - before), table[before:upto]
        k = unsigned(0)
        for i in range(n):
            for j in range(unsigned(max(signed(begin[i]), i)), unsigned(end[i])):
                sums[k], pairs[k, 0], pairs[k, 1] = ordered[i] + ordered[j], i * ROW, j * ROW
                k += unsigned(1)
            if begin[i] <= i < end[i]:
                own = k - unsigned(end[i] - i)
                pairs[own, 0], pairs[own, 1] = (n + i) * ROW, 2 * n * ROW
        sort_together(sums, pairs.reshape(-1).view(np.uint32))


@compiled
def sort_together(keys: np.ndarray, items: np.ndarray) -> None:
    """Sort both by `keys`, in linear time if those are spread about evenly.

    Keys are dealt into as many buckets of equal width, and so again in any crowded bucket.
    """
    size = len(keys)
    spare_keys, spare_items = np.empty(size), np.empty(size, np.uint32)
    buckets, ends = np.empty(size, np.uint32), np.empty(size + 2, np.uint32)
    waiting = np.empty((size // _CROWDED + 1, 2), np.int64)
    waiting[0, 0], waiting[0, 1], count = 0, size, int(size > _CROWDED)
    while count:
        count -= 1
        first, last = waiting[count, 0], waiting[count, 1]
        if _deal(keys[first:last], items[first:last], spare_keys, spare_items, buckets, ends):
            start = 0
            for end in ends[: last - first + 1]:
                if end - start > _CROWDED:
                    waiting[count, 0], waiting[count, 1] = first + start, first + end
                    count += 1
                start = end
    one = unsigned(1)
    for i in range(one, unsigned(size)):
        key, item, place = keys[i], items[i], i
        while place > 0 and keys[place - one] > key:
            keys[place], items[place] = keys[place - one], items[place - one]
            place -= one
        keys[place], items[place] = key, item


@compiled_inner
def _deal(
    keys: np.ndarray,
    items: np.ndarray,
    spare_keys: np.ndarray,
    spare_items: np.ndarray,
    buckets: np.ndarray,
    ends: np.ndarray,
) -> bool:
    """Order by bucket and note where each ends, unless the keys are all equal or overflow."""
    size, low, high = len(keys), keys[0], keys[0]
    for key in keys:
        low, high = min(low, key), max(high, key)
    if not 0 < high - low < np.inf:
        return False
    for i in range(size):
        share = (keys[i] - low) / (high - low)
        buckets[i] = np.int32((share if share < 1 else 1.0) * size)  # in bounds even for NaN
    for i in range(size):
        spare_keys[i], spare_items[i] = keys[i], items[i]
    for i in range(size + 2):
        ends[i] = 0
    for i in range(size):
        ends[buckets[i] + np.uint32(1)] += 1
    total = np.uint32(0)
    for i in range(size + 1):
        total += ends[i]
        ends[i] = total
    for i in range(size):
        place = ends[buckets[i]]
        keys[place], items[place], ends[buckets[i]] = spare_keys[i], spare_items[i], place + 1
    return True


@compiled
def pair_cells(table: PairTable, n: int) -> np.ndarray:
    """For each two values, the cell of the table that holds their pair."""
    cells = np.empty((n, n), np.uint32)
    for k in range(n * (n + 1) // 2):
        i, j = table.pairs[k, 0] // ROW, table.pairs[k, 1] // ROW
        if i >= n:
            i = j = i - n
        cells[i, j] = cells[j, i] = k // PAIRS_PER_CELL
    return cells
