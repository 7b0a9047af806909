"""Divide each return by a scale known the day before, since volatility imitates heavy tails."""

import numpy as np
import pandas as pd

from tailwatch.common.arrays import Floats
from tailwatch.compiling.compiled import compiled_in_place

#: Non-zero returns whose median size starts the scale. They get no filtered value.
WARM_UP = 20
_SPEED = 0.06
# A move this small against the scale is rounding noise on an unchanged price.
_STILL = 1e-4
# Unchanged closes in a row that can be chance. Beyond them the feed is taken to be frozen.
_CHANCE_REPEATS = 2


def filter_volatility(returns: pd.Series) -> pd.Series:
    """Filter returns with a recursion that needs no variance.

    With u = r/s, the scale moves by ``log s += 0.06 (4u²/(3 + u²) − 1)``, the score of a
    Student t with three degrees of freedom. The step is bounded, so one crash cannot hide the
    days after it.

    An unchanged close leaves the scale alone; otherwise a frozen feed would drive it to zero and
    every later move would look extreme. From the third in a row such days are dropped,
    and the move that ends the run is measured against the scale of all the days it spans.
    """
    values = returns.to_numpy(dtype=float, copy=True)
    return (returns / scales(values)).dropna().rename("filtered")


def scales(returns: Floats) -> Floats:
    """Return the scale of `filter_volatility` for each return; NaN for those that it drops."""
    scale = np.full(returns.size, np.nan)
    moved = np.flatnonzero(returns)[:WARM_UP]
    if moved.size == WARM_UP:
        first = moved[-1] + 1
        _follow(returns[first:], median_size(returns[moved]), scale[first:])
    return scale


def median_size(moves: Floats) -> float:
    """The median absolute value, at a fraction of `np.median`'s overhead. NaN if there is none."""
    sizes, count = np.sort(np.abs(moves)), moves.size
    return float(sizes[(count - 1) // 2] + sizes[count // 2]) / 2 if count else np.nan


@compiled_in_place
def _follow(returns: Floats, scale: float, scales: Floats) -> None:
    repeats = 0
    for day in range(returns.size):
        if abs(returns[day]) < _STILL * scale:
            repeats += 1
            scales[day] = scale if repeats <= _CHANCE_REPEATS else np.nan
            continue
        scales[day] = scale * np.sqrt(repeats + 1) if repeats > _CHANCE_REPEATS else scale
        repeats = 0
        square = (returns[day] / scales[day]) ** 2
        scale *= np.exp(_SPEED * (4 * square / (3 + square) - 1))
