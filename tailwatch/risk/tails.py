"""The tails of an asset's latest residuals, which are its returns over their forecast scales."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from tailwatch.common.arrays import Floats
from tailwatch.compiling.compiled import compiled_in_place

#: How many of the latest residuals are used, and how many new ones come between updates.
WINDOW, REFRESH = 2500, 100
_FEWEST = 40
# Beyond the fifth largest loss the sample is too thin, and a Pareto tail of index 4 takes over.
_ANCHOR, _INDEX = 5, 4.0
# The scale of the Student t with four degrees of freedom that fits many markets' residuals.
_TYPICAL_SCALE = 0.75


def typical_tails(chances: Floats) -> Floats:
    """Return the tail assumed for a new asset, as [quantile or mean beyond it, chance, 1]."""
    found = np.empty((2, chances.size))
    for column, chance in enumerate(chances.tolist()):
        quantile = abs(float(stdtrit(4, chance)))
        density = 12 / (4 + quantile**2) ** 2.5
        found[:, column] = quantile, density * (4 + quantile**2) / (3 * chance)
    return _TYPICAL_SCALE * found[..., None]


def rolling_tails(
    residuals: Floats, chances: Floats, assumed: Floats, prior_weight: float
) -> Floats:
    """Estimate the tails as [update, quantile or mean beyond it, chance, side].

    There is an update after 0, `REFRESH`, ... residuals. Each averages the sample's own tail and
    the `assumed` one, which counts as `prior_weight` residuals. NaN is no residual.
    """
    known = ~np.isnan(residuals)
    values, ends = residuals[known], np.append(0, np.cumsum(known))[::REFRESH]
    sizes = np.where(ends < _FEWEST, 0, np.minimum(ends, WINDOW))
    weights = (sizes / (sizes + prior_weight))[:, None, None, None]
    own, order = np.zeros((ends.size, 2, chances.size, 2)), np.argsort(values)
    _read_tails(values[order], order, ends.copy(), chances, own)
    return weights * own + (1 - weights) * assumed


@compiled_in_place
def _read_tails(
    ordered: Floats, days: NDArray[np.intp], ends: NDArray[np.intp], chances: Floats, out: Floats
) -> None:
    """Find the loss exceeded with each chance, and the mean beyond it. A gain counts as no loss.

    The k-th largest of n losses is exceeded with chance k/(n + 1), and straight lines join them.
    The mean is the integral of that one curve, so both rise with the level. All residuals are
    sorted once, and each update walks in from either end, skipping those outside its window.
    """
    for update in range(len(ends)):
        end = ends[update]
        start = end - WINDOW if end > WINDOW else 0
        for row in range(len(chances) if end >= _FEWEST else 0):
            position = chances[row] * (end - start + 1)
            for side in range(2):
                at, step = (len(days), -1) if side else (-1, 1)
                rank, loss, lesser, area = 0, 0.0, 0.0, 0.0
                while rank < _ANCHOR or rank <= position > _ANCHOR:
                    at += step
                    if start <= days[at] < end:
                        rank, loss, lesser = rank + 1, lesser, -step * ordered[at]
                        lesser = 0.0 if lesser < 0 else lesser
                        if rank == _ANCHOR:
                            area = _ANCHOR * lesser * _INDEX / (_INDEX - 1)
                        elif _ANCHOR < rank <= position:
                            area += (loss + lesser) / 2
                if position <= _ANCHOR:
                    quantile = lesser * (_ANCHOR / position) ** (1 / _INDEX)
                    mean = quantile * _INDEX / (_INDEX - 1)
                else:
                    rest = position - (rank - 1)
                    quantile = loss + rest * (lesser - loss)
                    mean = (area + rest * (loss + quantile) / 2) / position
                out[update, 0, row, side], out[update, 1, row, side] = quantile, mean
