"""Confidence intervals for α."""

from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from tailwatch.errors import InputError

_LEAST_ALPHA = 0.01


def interval(
    alpha: ArrayLike, standard_error: ArrayLike, n: int, level: float = 0.95
) -> tuple[np.ndarray, np.ndarray]:
    """Bounds within (0, 2] from unclipped estimates on n returns, element by element."""
    if not 0 < level < 1:
        raise InputError(f"level must lie strictly between 0 and 1, such as 0.95, not {level!r}.")
    centre = np.minimum(alpha, 2)
    reach = NormalDist().inv_cdf(0.5 + level / 2) * np.asarray(standard_error)
    return np.maximum(centre - reach, _LEAST_ALPHA), np.minimum(centre + reach, 2)
