"""Quantiles with linear interpolation, NumPy's default, of values given with counts."""

import numpy as np

from tailwatch.estimators.kernel.compiled import compiled_inner


@compiled_inner
def rank_at(level: float, size: int) -> int:
    """The zero-based rank of the lower of the two order statistics that a quantile needs."""
    return min(int(level * (size - 1)), size - 2)


@compiled_inner
def interpolate(lower: float, upper: float, level: float, size: int) -> float:
    return lower + (upper - lower) * (level * (size - 1) - rank_at(level, size))


@compiled_inner
def expand(values: np.ndarray, counts: np.ndarray, expanded: np.ndarray) -> int:
    """Repeat each value by its count, and return the total. `expanded` needs two spare places."""
    size = np.uint64(0)
    for i in range(len(values)):
        # Writing two copies regardless avoids a branch that could not be predicted.
        expanded[size] = expanded[size + np.uint64(1)] = values[i]
        if counts[i] > 2:
            for copy in range(2, counts[i]):
                expanded[size + np.uint64(copy)] = values[i]
        size += np.uint64(counts[i])
    return int(np.int64(size))


@compiled_inner
def fill_quantiles(
    ordered: np.ndarray, size: int, t: np.ndarray, out: np.ndarray, lane: int
) -> None:
    """Write the quantiles of `ordered[:size]` into column `lane` of `out`."""
    for level in range(len(t)):
        if size < 2:
            out[level, lane] = np.nan
        else:
            rank = rank_at(t[level], size)
            out[level, lane] = interpolate(ordered[rank], ordered[rank + 1], t[level], size)
