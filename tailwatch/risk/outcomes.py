"""What followed each forecast, and the Basel traffic light that counts its breaches."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr

from tailwatch.common.arrays import Floats
from tailwatch.compiling.compiled import compiled_in_place
from tailwatch.risk.settings import ZONES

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


def trailing_sums(moves: Floats, count: int) -> Floats:
    """Each move plus the `count` − 1 before it. Not from running totals, which lose digits."""
    sums = np.zeros(moves.size)
    for back in range(min(count, moves.size)):
        sums[back:] += moves[: moves.size - back]
    sums[: count - 1] = np.nan
    return sums


def traffic_light(losses: Floats, value_at_risk: Floats, *, level: float, horizon: int) -> Light:
    """Breaches, outcomes judged and the index in `ZONES`, as known at each close.

    Outcomes that overlap share their breaches, which would turn a right forecast red. So each
    one judged begins where the one before it ended, or later.
    """
    breaches, judged = np.empty(losses.size, np.int16), np.empty(losses.size, np.int16)
    light = breaches, judged, np.empty(losses.size, np.int8)
    made = separate_outcomes(losses, value_at_risk, horizon)
    _count(losses > value_at_risk, made, horizon, _zones(level), light)
    return light


def separate_outcomes(losses: Floats, value_at_risk: Floats, horizon: int) -> NDArray[np.intp]:
    """The earliest days with a forecast and an outcome whose outcomes share no move."""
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
    breaches, judged, zone = light
    known = count = 0
    for day in range(breached.size):
        if known < made.size and made[known] + horizon == day:
            count += breached[made[known]]
            if known >= LIGHT_WINDOW:
                count -= breached[made[known - LIGHT_WINDOW]]
            known += 1
        breaches[day], judged[day] = count, min(known, LIGHT_WINDOW)
        zone[day] = zones[judged[day], count]


def latest_light(hits: NDArray[np.bool_], level: float) -> tuple[int, int, str]:
    """The last of `traffic_light`, from whether each of the separate outcomes was a breach."""
    breaches, judged = int(np.count_nonzero(hits[-LIGHT_WINDOW:])), min(hits.size, LIGHT_WINDOW)
    return breaches, judged, ZONES[_zones(level)[judged, breaches]]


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
