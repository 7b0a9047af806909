"""How many scales a bad outcome is: the tails of an asset's latest residuals."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from tailwatch.estimators.kernel.compiled import compiled, compiled_inner

Floats = NDArray[np.float64]

#: The latest residuals that are read, and how many new ones pass between readings.
WINDOW, _REFRESH = 2500, 5
_FEWEST = 40
# Beyond the fifth largest loss the sample is too thin, and a Pareto tail of index 4 takes over.
_ANCHOR, _INDEX = 5, 4.0
# The scale of the Student t with four degrees of freedom that fits many markets' residuals.
_TYPICAL_SCALE = 0.75


def typical_tails(chances: Floats) -> Floats:
    """[quantile or mean beyond it, chance]: the tail that is assumed until an asset has its own."""
    found = np.empty((2, chances.size))
    for column, chance in enumerate(chances.tolist()):
        quantile = abs(float(stdtrit(4, chance)))
        density = 12 / (4 + quantile**2) ** 2.5
        found[:, column] = quantile, density * (4 + quantile**2) / (3 * chance)
    return _TYPICAL_SCALE * found


@compiled
def rolling_tails(residuals: Floats, chances: Floats, assumed: Floats, worth: float) -> Floats:
    """[day, quantile or mean beyond it, chance, side], from the residuals up to each day.

    Each is an average of the sample's own and of the `assumed` one, in the same shape, which
    counts as `worth` residuals. NaN is no residual.
    """
    found = np.empty(assumed.shape)
    arrived, ordered = residuals[~np.isnan(residuals)], np.empty(WINDOW)
    own, weight, count = np.zeros(assumed.shape[1:]), 0.0, 0
    for day in range(residuals.size):
        if not np.isnan(residuals[day]):
            size = min(count + 1, WINDOW)
            leaving = count if count < WINDOW else _rank(ordered, arrived[count - WINDOW])
            _replace(ordered[:size], leaving, arrived[count])
            count += 1
            if count >= _FEWEST and count % _REFRESH == 0:
                weight = size / (size + worth)
                for row in range(chances.size):
                    own[0, row, 0], own[1, row, 0] = _tail(ordered[:size], -1.0, chances[row])
                    own[0, row, 1], own[1, row, 1] = _tail(ordered[:size], 1.0, chances[row])
        for measure in range(2):
            for row in range(chances.size):
                for side in range(2):
                    prior = assumed[day, measure, row, side]
                    found[day, measure, row, side] = prior + weight * (
                        own[measure, row, side] - prior
                    )
    return found


@compiled_inner
def _rank(ordered: Floats, value: float) -> int:
    """`np.searchsorted` with no branch to mispredict, on an array that is not empty."""
    low, span = 0, ordered.size
    while span > 1:
        half = span // 2
        low += half * (ordered[low + half - 1] < value)
        span -= half
    return low + (ordered[low] < value)


@compiled_inner
def _replace(ordered: Floats, leaving: int, value: float) -> None:
    """Put `value` in place of the one at `leaving`, and keep the order."""
    if leaving > 0 and value < ordered[leaving - 1]:
        place = _rank(ordered[:leaving], value)
        # Unsigned indexes need no test for wrapping round, so the loops become block moves.
        for step in range(leaving - place):
            ordered[np.uint64(leaving - step)] = ordered[np.uint64(leaving - step - 1)]
    elif leaving + 1 < ordered.size:
        place = leaving + _rank(ordered[leaving + 1 :], value)
        for step in range(place - leaving):
            ordered[np.uint64(leaving + step)] = ordered[np.uint64(leaving + step + 1)]
    else:
        place = leaving
    ordered[place] = value


@compiled_inner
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
