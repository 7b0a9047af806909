"""Confidence intervals for α.

The estimate ± 1.96 errors covers too seldom: the estimate is biased low, and its bootstrap
error is itself noisy. The constants here were fitted to simulated stable samples at the default
p and k. benchmarks/coverage.py measures the result on other samples.
"""

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from tailwatch.errors import InputError

_LEAST_ALPHA = 0.01
# The split-sample estimate falls short of α by about _BIAS · (α − _UNBIASED_UP_TO) / n.
_BIAS = 14.0
_UNBIASED_UP_TO = 0.9
# For very heavy symmetric tails α is overestimated, by up to _BIAS / n at the first of these
# estimates and not at all from the second. Skewed tails are not, so only the lower bound moves.
_OVERESTIMATED = (0.5, 0.8)


def degrees_of_freedom(n: int, resamples: int, *, block: int = 1, paired: bool = True) -> float:
    """Return the degrees of freedom of a bootstrap standard error.

    Pairs leave only the noise of having so many resamples, or so many blocks to draw them from.
    Without pairs, the error varies as if it had about √n degrees of freedom.
    """
    return max(1, min(resamples - 1, n / block, n if paired else n**0.5))


def interval(
    alpha: ArrayLike,
    standard_error: ArrayLike,
    n: int,
    level: float = 0.95,
    *,
    degrees: float,
    split: bool = True,
) -> tuple[np.ndarray, np.ndarray]:
    """Compute bounds within (0, 2] from unclipped estimates on n returns, element by element.

    `split` is false for the two-sample estimator, which does not have the bias of splitting.
    """
    if not isinstance(level, Real) or not 0 < level < 1:
        raise InputError(f"level must lie strictly between 0 and 1, such as 0.95, not {level!r}.")
    alpha, error = np.asarray(alpha, dtype=float), np.asarray(standard_error, dtype=float)
    # Undoing a bias that grows with α stretches the estimate, and its error with it.
    stretch = n / (n - _BIAS) if split else 1.0
    centre = alpha + (stretch - 1) * np.maximum(alpha - _UNBIASED_UP_TO, 0)
    half_width = stdtrit(degrees, 0.5 + level / 2) * stretch * error

    # Cutting at 2 loses no coverage, where centring on the clipped estimate would add too much.
    # But the interval must hold the estimate, and may not shrink to the point 2.
    lower = np.minimum(centre - half_width, np.minimum(alpha, 2) - half_width / 4)
    if split:
        lower -= np.interp(alpha, _OVERESTIMATED, (_BIAS / n, 0))
    return np.maximum(lower, np.minimum(alpha, _LEAST_ALPHA)), np.minimum(centre + half_width, 2)
