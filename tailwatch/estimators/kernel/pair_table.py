"""Every pair of a short sample, in the order of their sums. All splits share this table."""

from typing import NamedTuple

import numpy as np

from tailwatch.estimators.kernel.compiled import compiled
from tailwatch.estimators.kernel.threads import map_threads

_PAIRS_PER_PART = 16_000


class PairTable(NamedTuple):
    """Pair `k` occurs `counts[first[k]] * counts[second[k]]` times among a split's sums.

    With n values, `counts` has the n counts c, then n entries c (c − 1) / 2, then a one. The
    pair of value i with its own copies is (n + i, 2n), so it needs no special case.
    """

    sums: np.ndarray
    first: np.ndarray
    second: np.ndarray


def build_pair_table(ordered: np.ndarray, *, workers: int | None) -> PairTable:
    """Sort in ranges of sums, each of which fits in cache and can have its own thread."""
    size = len(ordered) * (len(ordered) + 1) // 2
    table = PairTable(np.empty(size), np.empty(size, np.uint16), np.empty(size, np.uint16))
    edges = np.concatenate([[-np.inf], rough_sum_grid(ordered, size // _PAIRS_PER_PART), [np.inf]])

    def sort_part(part: int) -> None:
        start, unsorted = _pairs_between(ordered, edges[part], edges[part + 1])
        _place(table, start, unsorted, np.argsort(unsorted.sums))

    map_threads(sort_part, range(len(edges) - 1), workers)
    return table


def rough_sum_grid(ordered: np.ndarray, points: int) -> np.ndarray:
    """Up to `points` ascending thresholds that cut the pairwise sums into similar shares."""
    size = min(len(ordered), 32 + points)
    thinned = ordered[((np.arange(size) + 0.5) * len(ordered) / size).astype(int)]
    sums = np.sort(np.add.outer(thinned, thinned), axis=None)
    return np.unique(sums[np.arange(1, points + 1) * len(sums) // (points + 1)])


@compiled
def partner_reach(ordered: np.ndarray, threshold: float) -> np.ndarray:
    """For each value, how many values (itself among them) it can add and stay ≤ threshold."""
    reach = np.empty(len(ordered), np.uint32)
    partners = len(ordered)
    for i in range(len(ordered)):
        while partners > 0 and ordered[i] + ordered[partners - 1] > threshold:
            partners -= 1
        reach[i] = partners
    return reach


@compiled
def _pairs_between(ordered: np.ndarray, low: float, high: float) -> tuple[int, PairTable]:
    """The number of pairs with a sum ≤ low, and the pairs in (low, high]."""
    n = len(ordered)
    begin, end = partner_reach(ordered, low), partner_reach(ordered, high)
    before = upto = 0
    for i in range(n):
        before += max(int(np.int64(begin[i])) - i, 0)
        upto += max(int(np.int64(end[i])) - i, 0)
    size = upto - before
    pairs = PairTable(np.empty(size), np.empty(size, np.uint16), np.empty(size, np.uint16))
    k = 0
    for i in range(n):
        for j in range(max(int(np.int64(begin[i])), i), np.int64(end[i])):
            pairs.sums[k] = ordered[i] + ordered[j]
            pairs.first[k] = i if i < j else n + i
            pairs.second[k] = j if i < j else 2 * n
            k += 1
    return before, pairs


@compiled
def _place(table: PairTable, start: int, unsorted: PairTable, order: np.ndarray) -> None:
    for k in range(len(order)):
        table.sums[start + k] = unsorted.sums[order[k]]
        table.first[start + k] = unsorted.first[order[k]]
        table.second[start + k] = unsorted.second[order[k]]


@compiled
def pair_cells(table: PairTable, n: int, cell_size: int) -> np.ndarray:
    """For each two values, the run of `cell_size` table entries that holds their pair."""
    cells = np.empty((n, n), np.uint32)
    for k in range(len(table.sums)):
        i, j = np.int64(table.first[k]), np.int64(table.second[k])
        if i >= n:
            i = j = i - n
        cells[i, j] = cells[j, i] = k // cell_size
    return cells
