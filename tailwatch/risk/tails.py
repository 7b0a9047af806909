"""How many scales a bad outcome is: the tails of an asset's latest residuals."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from tailwatch.compiling.compiled import compiled

Floats = NDArray[np.float64]

#: The latest residuals that are read, and how many new ones pass between readings.
WINDOW, REFRESH = 2500, 100
_FEWEST = 40
# Beyond the fifth largest loss the sample is too thin, and a Pareto tail of index 4 takes over.
_ANCHOR, _INDEX = 5, 4.0
# The scale of the Student t with four degrees of freedom that fits many markets' residuals.
_TYPICAL_SCALE = 0.75


def typical_tails(chances: Floats) -> Floats:
    """[quantile or mean beyond it, chance, 1]: what is assumed until an asset has its own."""
    found = np.empty((2, chances.size))
    for column, chance in enumerate(chances.tolist()):
        quantile = abs(float(stdtrit(4, chance)))
        density = 12 / (4 + quantile**2) ** 2.5
        found[:, column] = quantile, density * (4 + quantile**2) / (3 * chance)
    return _TYPICAL_SCALE * found[..., None]


def rolling_tails(residuals: Floats, chances: Floats, assumed: Floats, worth: float) -> Floats:
    """[reading, quantile or mean beyond it, chance, side], after 0, `REFRESH`, ... residuals.

    Each is an average of the sample's own tail and the `assumed` one, which counts as `worth`
    residuals. NaN is no residual.
    """
    known = ~np.isnan(residuals)
    values, ends = residuals[known], np.append(0, np.cumsum(known))[::REFRESH]
    sizes = np.where(ends < _FEWEST, 0, np.minimum(ends, WINDOW))
    weights = (sizes / (sizes + worth))[:, None, None, None]
    return weights * _own_tails(values, ends, chances) + (1 - weights) * assumed


@compiled
def _own_tails(values: Floats, ends: NDArray[np.int64], chances: Floats) -> Floats:
    found = np.zeros((ends.size, 2, chances.size, 2))
    ordered = values[:0].copy()
    for reading in range(1, ends.size):
        before, end = ends[reading - 1], ends[reading]
        leaving = values[max(before - WINDOW, 0) : max(end - WINDOW, 0)]
        ordered = _exchange(ordered, np.sort(leaving), np.sort(values[before:end]))
        for row in range(chances.size if end >= _FEWEST else 0):
            for side in range(2):
                quantile, mean = _tail(ordered, 2.0 * side - 1, chances[row])
                found[reading, 0, row, side], found[reading, 1, row, side] = quantile, mean
    return found


@compiled
def _exchange(ordered: Floats, leaving: Floats, arriving: Floats) -> Floats:
    """Merge ascending arrays, which is several times as quick as sorting the window again."""
    merged = np.empty(ordered.size - leaving.size + arriving.size)
    left = arrived = size = 0
    for value in ordered:
        while arrived < arriving.size and arriving[arrived] < value:
            merged[size] = arriving[arrived]
            size, arrived = size + 1, arrived + 1
        if left < leaving.size and leaving[left] == value:
            left += 1
        else:
            merged[size] = value
            size += 1
    for rest in range(arrived, arriving.size):
        merged[size + rest - arrived] = arriving[rest]
    return merged


@compiled
def _tail(ordered: Floats, sign: float, chance: float) -> tuple[float, float]:
    """The loss passed with this chance, and the mean beyond it. A gain counts as no loss.

    The k-th largest of n losses is passed with chance k/(n + 1), and straight lines join them.
    The mean is the integral of that one curve, so both rise with the level.
    """
    position = chance * (ordered.size + 1)
    at, step = (_ANCHOR - 1, 1) if sign < 0 else (ordered.size - _ANCHOR, -1)
    loss = max(sign * ordered[at], 0.0)
    if position <= _ANCHOR:
        quantile = loss * (_ANCHOR / position) ** (1 / _INDEX)
        return quantile, quantile * _INDEX / (_INDEX - 1)
    area = _ANCHOR * loss * _INDEX / (_INDEX - 1)
    for _ in range(int(position) - _ANCHOR):
        at += step
        lesser = max(sign * ordered[at], 0.0)
        area += (loss + lesser) / 2
        loss = lesser
    rest = position - int(position)
    quantile = loss + rest * (max(sign * ordered[at + step], 0.0) - loss)
    return quantile, (area + rest * (loss + quantile) / 2) / position
