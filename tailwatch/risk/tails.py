"""How many scales a bad day is."""

import numpy as np
from numpy.typing import NDArray

from tailwatch.estimators.kernel.compiled import compiled

Floats = NDArray[np.float64]


@compiled
def rolling_tails(residuals: Floats, tails: Floats) -> Floats:
    """[quantile or mean beyond it, tail, side, day]."""
    found = np.ones((2, tails.size, 2, residuals.size))
    for day in range(19, residuals.size, 100):
        ordered = np.sort(residuals[max(0, day - 2499) : day + 1])
        for side in range(2):
            losses = -ordered if side == 0 else ordered[::-1].copy()
            for row in range(tails.size):
                rank = int(tails[row] * losses.size)
                found[0, row, side, day : day + 100] = losses[rank]
                found[1, row, side, day : day + 100] = losses[: rank + 1].mean()
    return found
