"""Koutrouvelis's (1980) estimator: a regression on the empirical characteristic function.

For a stable law of scale γ, log(−log |φ(t)|) = α log t + α log γ, whatever β and the location.
"""

import numpy as np

from tailwatch.common.arrays import Floats
from tailwatch.errors import DegenerateDataError
from tailwatch.estimators.classical.common import AT_TWO, ClassicalFit, standardise
from tailwatch.estimators.classical.mcculloch import match_quantiles

_SPACING = np.pi / 25
# Koutrouvelis's recommended number of points t = πk/25, by α (rows) and sample size (columns).
_ALPHAS = (0.3, 0.5, 0.7, 0.9, 1.1, 1.3, 1.5, 1.9)
_SIZES = (200, 800, 1600)
_POINTS = (
    (134, 124, 118),
    (86, 68, 56),
    (30, 24, 20),
    (28, 22, 18),
    (24, 18, 15),
    (22, 16, 14),
    (11, 11, 11),
    (9, 9, 10),
)
_SCALE_TOLERANCE = 0.01
_MAX_ROUNDS = 10


def fit(values: Floats) -> ClassicalFit:
    """Estimate α, capped at 2. The data are rescaled by each round's γ until that is 1."""
    scaled = standardise(values)
    by_alpha = [np.interp(values.size, _SIZES, row) for row in _POINTS]
    points = round(np.interp(match_quantiles(values)[0], _ALPHAS, by_alpha))
    for round_number in range(_MAX_ROUNDS):
        alpha, log_scale = _regress(scaled, points)
        if abs(log_scale) < _SCALE_TOLERANCE:
            break
        # Far values make |φ| rough in the scale. Shrinking steps settle where full ones cycle.
        scaled = scaled * np.exp(-log_scale / (1 + round_number))
    return ClassicalFit(2.0, status=AT_TWO) if alpha >= 2 else ClassicalFit(alpha)


def _regress(scaled: Floats, points: int) -> tuple[float, float]:
    turn = np.exp(1j * _SPACING * scaled)
    wave = np.ones_like(turn)
    modulus = np.empty(points)
    for index in range(points):
        wave *= turn
        modulus[index] = abs(wave.sum()) / scaled.size
    log_t = np.log(_SPACING * np.arange(1, points + 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        response = np.log(-np.log(modulus))
        centred = log_t - log_t.mean()
        alpha = centred @ response / (centred @ centred)
    if not 0.05 < alpha < np.inf:
        raise DegenerateDataError("the characteristic function does not decay")
    return float(alpha), float(response.mean() / alpha - log_t.mean())
