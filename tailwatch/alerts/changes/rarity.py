"""How rare each day's move is for its asset, and what that says about the tails."""

import math

import numpy as np

from tailwatch.common.arrays import Floats
from tailwatch.compiling.compiled import compiled_in_place
from tailwatch.screening.volatility import WARM_UP, median_size

# A calm and a quick form of the volatility filter: speed, and degrees of freedom of the score.
_SPEEDS = (0.01, 0.10)
_DEGREES = (3.0, 6.0)
# The daily chance that the other form has become the better one.
_SWITCH = 0.005

# The share of days on which a stable law with α = 1.8 exceeds each relative size, by simulation.
_SIZES = np.log([1.81, 2.12, 2.69, 3.65, 4.81, 6.8, 10.9, 16.3])
_SHARES = np.log([0.15, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001])

# The log-likelihood ratio of α = 1.3 against 1.8 at each rarity, smoothed from simulation. Heavier
# tails put more days far out, fewer at the shoulders, and a few more near zero.
_RARITIES = np.log(
    [0.001, 0.0035, 0.0075, 0.015, 0.028, 0.047, 0.08, 0.13, 0.2, 0.32, 0.5, 0.7, 0.9]
)
_EVIDENCE = np.array(
    [2.0, 1.6, 1.28, 0.86, 0.42, 0.11, -0.15, -0.3, -0.32, -0.24, -0.11, 0.04, 0.13]
)


def relative_sizes(moves: Floats) -> Floats:
    """The size of each non-zero move after the warm-up, over a scale known the day before.

    The scale blends a calm filter and a quick one by how well each has been predicting. A quick
    filter alone would take heavy tails for volatility, and a calm one the reverse.
    """
    sizes = np.abs(moves)
    if sizes.size <= WARM_UP:
        return np.empty(0)
    relative, weights = np.empty(sizes.size - WARM_UP), np.full(2, 0.5)
    log_scales = np.full(2, math.log(median_size(sizes[:WARM_UP])))
    _follow(sizes[WARM_UP:], log_scales, weights, relative)
    return relative


@compiled_in_place
def _follow(sizes: Floats, log_scales: Floats, weights: Floats, relative: Floats) -> None:
    for day in range(sizes.size):
        blend = weights[0] * log_scales[0] + weights[1] * log_scales[1]
        relative[day] = sizes[day] * np.exp(-blend)
        for form in range(2):
            size = sizes[day] * np.exp(-log_scales[form])
            square, degrees = size * size, _DEGREES[form]
            weights[form] *= size / (3 + square) ** 2  # the Student t(3) likelihood
            log_scales[form] += _SPEEDS[form] * ((degrees + 1) * square / (degrees + square) - 1)
        calm = weights[0] / (weights[0] + weights[1])
        weights[0] = (1 - _SWITCH) * calm + _SWITCH / 2
        weights[1] = 1 - weights[0]


def rarity_in_past(sizes: Floats, *, memory: int) -> Floats:
    """The share of the ``memory`` sizes before each that exceed it."""
    rarity = np.empty(sizes.size)
    _fill_rarity(sizes.astype(np.float32), memory, rarity)  # twice as many to a vector
    return rarity


@compiled_in_place
def _fill_rarity(sizes: np.ndarray, memory: int, rarity: Floats) -> None:
    """Rank each size among those before it, four times as quickly as pandas' rolling rank."""
    for day in range(sizes.size):
        past, size, larger = sizes[max(day - memory, 0) : day], sizes[day], np.int32(0)
        for other in range(past.size):
            larger = np.int32(larger + (past[other] > size))
        rarity[day] = (larger + 0.5) / (past.size + 1)


def rarity_in(sizes: Floats, reference: Floats) -> Floats:
    """The share of a fixed reference that exceeds each size."""
    larger = reference.size - np.searchsorted(np.sort(reference), sizes, side="right")
    return (larger + 0.5) / (reference.size + 1)


def evidence(sizes: Floats, rarity: Floats) -> Floats:
    """Each day's log-likelihood ratio of heavier tails.

    No move counts as rarer than it would be at α = 1.8. A light-tailed asset's rarest days are
    of modest size, and a mere rise in volatility brings a run of them.
    """
    floor = np.interp(np.log(sizes), _SIZES, _SHARES)
    return np.interp(np.maximum(np.log(rarity), floor), _RARITIES, _EVIDENCE)


def likeliest_change(filtered: Floats, *, heavier: bool) -> int:
    """The index among two or more filtered returns from which the tails differ most."""
    sizes = np.maximum(np.abs(filtered), np.finfo(float).tiny)
    scores = evidence(sizes, rarity_in(sizes, sizes))
    before = np.arange(1, scores.size)
    shortfall = np.cumsum(scores.mean() - scores)[:-1]
    # Not divided by its standard deviation in full, which would favour the very ends.
    contrast = shortfall / (before * (scores.size - before)) ** 0.25
    return 1 + int(contrast.argmax() if heavier else contrast.argmin())
