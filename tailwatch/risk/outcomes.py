"""What followed each forecast, and the Basel traffic light that counts its breaches."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr

from tailwatch.compiling.compiled import compiled
from tailwatch.risk.settings import ZONES

Floats = NDArray[np.float64]
Light = tuple[NDArray[np.int16], NDArray[np.int16], NDArray[np.int8]]

#: The latest outcomes that the traffic light counts, and the fewest that can earn a green.
LIGHT_WINDOW, _FEWEST = 250, 100
# The Basel Committee's bounds on the chance that a right forecast has at most so many breaches.
_YELLOW, _RED = 0.95, 0.9999


def losses_after(moves: Floats, horizon: int) -> Floats:
    """[side, day]: the fraction lost over the next `horizon` closes; NaN if a move is unknown."""
    gains = np.full(moves.size, np.nan)
    with np.errstate(over="ignore"):
        gains[:-horizon] = np.expm1(trailing_sums(moves, horizon)[horizon:])
    return np.stack([-gains, gains])


@compiled
def trailing_sums(moves: Floats, count: int) -> Floats:
    """Each move plus the `count` − 1 before it."""
    sums = np.full(moves.size, np.nan)
    for day in range(count - 1, moves.size):
        total = 0.0
        for back in range(count):
            total += moves[day - back]
        sums[day] = total
    return sums


def traffic_light(losses: Floats, value_at_risk: Floats, *, level: float, horizon: int) -> Light:
    """Breaches, outcomes judged and the index in `ZONES`, as known at each close.

    Outcomes that overlap share their breaches, which would turn a right forecast red. So each
    one judged begins where the one before it ended, or later.
    """
    return _count(losses, value_at_risk, horizon, _zones(level))


@compiled
def separate_outcomes(losses: Floats, value_at_risk: Floats, horizon: int) -> NDArray[np.int64]:
    """The earliest days with a forecast and an outcome whose outcomes share no move."""
    days = np.empty(losses.size, dtype=np.int64)
    count = day = 0
    while day < losses.size:
        if np.isnan(losses[day]) or np.isnan(value_at_risk[day]):
            day += 1
        else:
            days[count] = day
            count += 1
            day += horizon
    return days[:count]


@compiled
def _count(losses: Floats, value_at_risk: Floats, horizon: int, zones: NDArray[np.int8]) -> Light:
    made = separate_outcomes(losses, value_at_risk, horizon)
    breaches, judged = np.empty(losses.size, np.int16), np.empty(losses.size, np.int16)
    zone = np.empty(losses.size, np.int8)
    known = count = 0
    for day in range(losses.size):
        if known < made.size and made[known] + horizon == day:
            count += losses[made[known]] > value_at_risk[made[known]]
            if known >= LIGHT_WINDOW:
                oldest = made[known - LIGHT_WINDOW]
                count -= losses[oldest] > value_at_risk[oldest]
            known += 1
        breaches[day], judged[day] = count, min(known, LIGHT_WINDOW)
        zone[day] = zones[judged[day], count]
    return breaches, judged, zone


@lru_cache(maxsize=32)
def _zones(level: float) -> NDArray[np.int8]:
    """[judged, breaches]. A short record can be red, but not green or yellow."""
    judged, breaches = np.ogrid[: LIGHT_WINDOW + 1, : LIGHT_WINDOW + 1]
    chance = bdtr(np.minimum(breaches, judged), judged, 1 - level)
    # Where under one breach is expected, none or one would pass Basel's bounds by themselves.
    red = (chance >= _RED) & (breaches > 2)
    yellow = (chance >= _YELLOW) & (breaches > 0)
    names = ("red", "too few", "yellow")
    zones = np.select(
        [red, judged < _FEWEST, yellow], [ZONES.index(name) for name in names], ZONES.index("green")
    )
    return zones.astype(np.int8)
