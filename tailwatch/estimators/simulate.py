"""Random draws from the stable laws."""

import numpy as np

from tailwatch.common.arrays import Floats
from tailwatch.errors import InputError

# Nearer to 1 than this, the general formula loses more to rounding than the limit is off.
_CAUCHY_BAND = 1e-8


def stable_sample(
    alpha: float,
    size: int | tuple[int, ...],
    *,
    beta: float = 0.0,
    rng: np.random.Generator | np.random.SeedSequence | int | None,
) -> Floats:
    """Draw from the stable law of scale 1 and location 0, by Chambers, Mallows and Stuck (1976).

    The parameterisation is Nolan's S0, which is continuous at α = 1. At α = 2 the law is normal
    with variance 2.
    """
    if not 0 < alpha <= 2:
        raise InputError(f"alpha must be above 0 and at most 2, not {alpha}.")
    if not -1 <= beta <= 1:
        raise InputError(f"beta must be between -1 and 1, not {beta}.")
    generator = np.random.default_rng(rng)
    angle = generator.uniform(-np.pi / 2, np.pi / 2, size)
    exponential = generator.standard_exponential(size)

    if abs(alpha - 1) < _CAUCHY_BAND:
        lever = 1 + 2 * beta * angle / np.pi
        drift = 2 * beta / np.pi * np.log(exponential * np.cos(angle) / lever)
        return lever * np.tan(angle) - drift

    skew = beta * np.tan(np.pi * alpha / 2)
    rest = (1 - alpha) * angle
    direction = (np.sin(alpha * angle) + skew * np.cos(alpha * angle)) / np.cos(angle)
    radius = (np.cos(rest) + skew * np.sin(rest)) / (exponential * np.cos(angle))
    return direction * radius ** ((1 - alpha) / alpha) - skew
