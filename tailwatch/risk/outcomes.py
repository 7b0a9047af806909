"""The loss that followed each forecast, and the Basel traffic light that counts breaches."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr

from tailwatch.common.arrays import Floats
from tailwatch.compiling.compiled import compiled_in_place
from tailwatch.risk.settings import ZONES

Light = tuple[NDArray[np.int16], NDArray[np.int16], NDArray[np.int8]]

# The latest outcomes that the traffic light counts, and the fewest that can earn a green.
_LIGHT_WINDOW, _FEWEST = 250, 100
# The Basel Committee's bounds on the chance that a correct forecast has at most so many breaches.
_YELLOW, _RED = 0.95, 0.9999


def losses_after(moves: Floats, horizon: int) -> Floats:
    """Return the fraction lost over the next `horizon` closes, as [side, day]. NaN if unknown."""
    gains = np.full(moves.size, np.nan)
    with np.errstate(over="ignore"):
        gains[:-horizon] = np.expm1(trailing_sums(moves, horizon)[horizon:])
    return np.stack([-gains, gains])


def trailing_sums(moves: Floats, count: int) -> Floats:
    """Sum each move and the `count` − 1 before it. Running totals would lose digits."""
    sums = np.zeros(moves.size)
    for back in range(min(count, moves.size)):
        sums[back:] += moves[: moves.size - back]
    sums[: count - 1] = np.nan
    return sums


def traffic_light(losses: Floats, value_at_risk: Floats, *, level: float, horizon: int) -> Light:
    """Return the breaches, the outcomes counted and the index in `ZONES`, as known at each close.

    Overlapping outcomes share their breaches, which would turn a correct forecast red. So only
    outcomes that do not overlap are counted.
    """
    breaches, outcomes = np.empty(losses.size, np.int16), np.empty(losses.size, np.int16)
    light = breaches, outcomes, np.empty(losses.size, np.int8)
    made = separate_outcomes(losses, value_at_risk, horizon)
    _count(losses > value_at_risk, made, horizon, _zones(level), light)
    return light


def separate_outcomes(losses: Floats, value_at_risk: Floats, horizon: int) -> NDArray[np.intp]:
    """Choose, earliest first, the days that have a forecast and whose outcomes do not overlap."""
    days = np.flatnonzero(~(np.isnan(losses) | np.isnan(value_at_risk)))
    return days if horizon == 1 else days[: _space_out(days, horizon)]


@compiled_in_place
def _space_out(days: NDArray[np.intp], horizon: int) -> int:
    """Move to the front the days that are kept, and count them."""
    count = 0
    for day in days:
        if count == 0 or day >= days[count - 1] + horizon:
            days[count] = day
            count += 1
    return count


@compiled_in_place
def _count(
    breached: NDArray[np.bool_],
    made: NDArray[np.intp],
    horizon: int,
    zones: NDArray[np.int8],
    light: Light,
) -> None:
    breaches, outcomes, zone = light
    known = count = 0
    for day in range(breached.size):
        if known < made.size and made[known] + horizon == day:
            count += breached[made[known]]
            if known >= _LIGHT_WINDOW:
                count -= breached[made[known - _LIGHT_WINDOW]]
            known += 1
        breaches[day], outcomes[day] = count, min(known, _LIGHT_WINDOW)
        zone[day] = zones[outcomes[day], count]


def latest_light(hits: NDArray[np.bool_], level: float) -> tuple[int, int, str]:
    """Return the latest traffic light alone, given which separate outcomes were breaches."""
    breaches, outcomes = int(np.count_nonzero(hits[-_LIGHT_WINDOW:])), min(hits.size, _LIGHT_WINDOW)
    return breaches, outcomes, ZONES[_zones(level)[outcomes, breaches]]


@lru_cache(maxsize=32)
def _zones(level: float) -> NDArray[np.int8]:
    """Tabulate the zone by [outcomes, breaches]. A short record can be red, but no other colour."""
    outcomes, breaches = np.ogrid[: _LIGHT_WINDOW + 1, : _LIGHT_WINDOW + 1]
    chance = bdtr(np.minimum(breaches, outcomes), outcomes, 1 - level)
    # Where less than one breach is expected, Basel's bounds alone would flag zero or one breach.
    red = (chance >= _RED) & (breaches > 2)
    yellow = (chance >= _YELLOW) & (breaches > 0)
    names = ("red", "too few", "yellow")
    zones = np.select(
        [red, outcomes < _FEWEST, yellow],
        [ZONES.index(name) for name in names],
        ZONES.index("green"),
    )
    return zones.astype(np.int8)
