"""How large tomorrow's move is likely to be."""

import numpy as np
from numpy.typing import NDArray

from tailwatch.estimators.kernel.compiled import compiled

Floats = NDArray[np.float64]
WARM_UP = 20


@compiled
def forecast_scales(returns: Floats) -> Floats:
    """The scale known after each return."""
    scales = np.empty(returns.size)
    level = variance = 1e-10
    slow = fast = 0.0
    robust = 1e-5
    for day in range(returns.size):
        move = returns[day]
        if day < WARM_UP:
            level = variance = max(level + (move * move - level) / (day + 1), 1e-10)
            slow = 0.5 * np.log(0.6 * level)
        else:
            level += max(0.002, 1 / (day + 1)) * (move * move - level)
            variance = 0.03 * level + (0.11 if move < 0 else 0.05) * move * move + 0.89 * variance
            square = (move / robust) ** 2
            score = 6 * square / (5 + square) - 1
            slow = max(slow + 0.012 * score, -12.0)
            fast = 0.93 * fast + 0.05 * score
        robust = np.exp(slow + fast)
        scales[day] = 0.5 * np.sqrt(variance) + 0.65 * robust
    return scales
