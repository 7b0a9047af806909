"""What the checks need of each window: its sorted values, its ties, and its ranks' products."""

import numpy as np

from tailwatch.compiling.compiled import compiled
from tailwatch.estimators.kernel.pair_table import sort_together


@compiled
def sort_and_rank(windows: np.ndarray, lags: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row sorted; its ordered pairs of equal values; and Σ rᵢ rᵢ₊ₗ for l = 0 to `lags`.

    The ranks r are centred, and ties share their mean. They are doubled to be whole, so that the
    sums are exact in any order.
    """
    count, n = windows.shape
    ordered, tied = windows.copy(), np.zeros(count, np.int64)
    products = np.empty((count, lags + 1))
    order, ranks = np.empty(n, np.uint32), np.empty(n, np.int32)
    for row in range(count):
        for i in range(n):
            order[i] = i
        sort_together(ordered[row], order)
        first = 0
        for end in range(1, n + 1):
            if end == n or ordered[row, end] != ordered[row, first]:
                for i in range(first, end):
                    ranks[order[i]] = first + end - n
                tied[row] += (end - first) * (end - first - 1)
                first = end
        for lag in range(lags + 1):
            later, total = ranks[lag:], 0
            for i in range(len(later)):
                total += ranks[i] * later[i]
            products[row, lag] = total
    return ordered, tied, products
