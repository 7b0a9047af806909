"""Every pair of a short sample, in the order of their sums. All splits share this table."""

from typing import NamedTuple

import numpy as np

from tailwatch.compiling.compiled import compiled_in_place, compiled_inner, signed, unsigned
from tailwatch.estimators.kernel.lanes import LANES
from tailwatch.estimators.kernel.threads import map_ranges

PAIRS_PER_CELL = 16
CELLS_PER_BLOCK = 8

# The table holds rows times this: the processor can scale that to an address at no cost.
_ROW = 8
_PAIRS_PER_PART = 1_500
_CROWDED = 24


class PairTable(NamedTuple):
    """A pair is two rows, in one word. Its sum is that of their `values`, and it occurs among a
    split's sums as often as the product of their counts.

    The first n rows are the sorted sample, with counts c. The pair of value i with its own copies
    needs no special case: it is row n + i, which counts c (c − 1) / 2, with row 2n, which counts
    one. Row 2n + 1 counts nothing, and fills up the last block.
    """

    values: np.ndarray
    pairs: np.ndarray


@compiled_inner
def _packed(first: int, second: int) -> int:
    return (first + (second << 16)) * _ROW


@compiled_inner
def unpacked(pair: np.uint32) -> tuple[np.uint64, np.uint64]:
    """Where a pair's two rows begin in a flat array with `LANES` columns."""
    bits, step = unsigned(pair), unsigned(LANES // _ROW)
    return (bits & unsigned(0xFFFF)) * step, (bits >> unsigned(16)) * step


def build_pair_table(ordered: np.ndarray, *, workers: int | None) -> PairTable:
    """Sort in ranges of sums, each of which fits in cache and can have its own thread."""
    n, block = len(ordered), PAIRS_PER_CELL * CELLS_PER_BLOCK
    size = n * (n + 1) // 2
    pairs = np.empty(-(-size // block) * block, np.uint32)
    pairs[size:] = _packed(2 * n + 1, 2 * n + 1)
    parts = min(size // _PAIRS_PER_PART + 1, n // 4)
    edges = 2 * ordered[np.arange(parts + 1) * (n - 1) // parts]
    edges[0] = -np.inf
    reach = partner_reach(ordered, edges)
    bounds = np.maximum(reach - np.arange(n), 0).sum(axis=1)

    def sort_parts(first: int, last: int) -> None:
        own = pairs[bounds[first] : bounds[last]]
        sums = np.empty(len(own))
        _list_pairs(ordered, reach[first : last + 1], sums, own)
        sort_together(sums, own, bounds[first : last + 1] - bounds[first])

    map_ranges(sort_parts, parts, workers)
    return PairTable(np.concatenate([ordered, 2 * ordered, [0.0, 0.0]]), pairs)


def partner_reach(ordered: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    """Count, by threshold and value, the values (itself too) that it can add and stay within it."""
    reach = np.zeros((len(thresholds), len(ordered)), np.uint32)
    _fill_reach(ordered, thresholds, np.zeros(len(thresholds), np.uint64), reach)
    return reach


@compiled_in_place
def _fill_reach(
    ordered: np.ndarray, thresholds: np.ndarray, places: np.ndarray, reach: np.ndarray
) -> None:
    """Walk for all thresholds at once, so that the walks hide each other's latency."""
    n, one = unsigned(len(ordered)), unsigned(1)
    for step in range(n + n):  # each takes the next value or drops a partner
        for k in range(unsigned(len(thresholds))):
            i = places[k]
            if i < n and step <= n + i:
                reach[k, i] = partners = n + i - step
                if partners:
                    places[k] = i + unsigned(ordered[i] + ordered[partners - one] <= thresholds[k])


@compiled_in_place
def _list_pairs(
    ordered: np.ndarray, reach: np.ndarray, sums: np.ndarray, pairs: np.ndarray
) -> None:
    """List the pairs that each row of `reach` adds to the row before it."""
    n, k = len(ordered), unsigned(0)
    for part in range(1, len(reach)):
        for i in range(n):
            begin, end = signed(reach[part - 1, i]), signed(reach[part, i])
            if begin <= i < end:
                sums[k], pairs[k] = 2 * ordered[i], _packed(n + i, 2 * n)
                k += unsigned(1)
            j = unsigned(begin if begin > i else i + 1)
            while j < unsigned(end):
                sums[k], pairs[k] = ordered[i] + ordered[j], _packed(i, signed(j))
                j, k = j + unsigned(1), k + unsigned(1)


def sort_together(keys: np.ndarray, items: np.ndarray, bounds: np.ndarray) -> None:
    """Sort both by `keys` between each two `bounds`, in linear time if those are spread evenly.

    Keys are dealt into as many buckets of equal width, and so again in any crowded bucket.
    """
    size = np.diff(bounds).max()
    scratch = np.empty(size), *(np.empty(size + 2, np.uint32) for _ in range(3))
    _sort(keys, items, bounds, np.empty((size // _CROWDED + 1, 2), np.int64), scratch)


@compiled_in_place
def _sort(
    keys: np.ndarray,
    items: np.ndarray,
    bounds: np.ndarray,
    waiting: np.ndarray,
    scratch: tuple[np.ndarray, ...],
) -> None:
    spare_keys, spare_items, buckets, ends = scratch
    one = unsigned(1)
    for part in range(1, len(bounds)):
        waiting[0, 0], waiting[0, 1] = bounds[part - 1], bounds[part]
        count = signed(bounds[part] - bounds[part - 1] > _CROWDED)
        while count:
            count -= 1
            first, last = waiting[count, 0], waiting[count, 1]
            if _deal(keys[first:last], items[first:last], spare_keys, spare_items, buckets, ends):
                start = 0
                for bucket in range(last - first + 1):
                    if ends[bucket] - start > _CROWDED:
                        waiting[count, 0], waiting[count, 1] = first + start, first + ends[bucket]
                        count += 1
                    start = ends[bucket]
        for i in range(unsigned(bounds[part - 1]), unsigned(bounds[part])):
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
        low, high = key if key < low else low, key if key > high else high
    if not 0 < high - low < np.inf:
        return False
    for i in range(size):
        fraction = (keys[i] - low) / (high - low)
        buckets[i] = np.int32((fraction if fraction < 1 else 1.0) * size)  # in bounds even for NaN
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


def pair_cells(table: PairTable, n: int) -> np.ndarray:
    """Find, for each two values, the cell of the table that holds their pair."""
    cells = np.empty((n, n), np.uint32)
    _fill_cells(table.pairs, cells)
    return cells


@compiled_in_place
def _fill_cells(pairs: np.ndarray, cells: np.ndarray) -> None:
    n = len(cells)
    for k in range(n * (n + 1) // 2):
        first, second = unpacked(pairs[k])
        i, j = signed(first) // LANES, signed(second) // LANES
        if i >= n:
            i = j = i - n
        cells[i, j] = cells[j, i] = k // PAIRS_PER_CELL
