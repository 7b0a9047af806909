"""What followed each forecast, and the Basel traffic light that counts its breaches."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr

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
    made = separate_outcomes(losses, value_at_risk, horizon)
    # The light after each outcome, which stands until the next is known.
    breaches = np.zeros(made.size + 1, np.int64)
    np.cumsum((losses > value_at_risk)[made], out=breaches[1:])
    breaches[LIGHT_WINDOW:] = breaches[LIGHT_WINDOW:] - breaches[:-LIGHT_WINDOW]
    judged = np.minimum(np.arange(made.size + 1), LIGHT_WINDOW)
    zone = _zones(level).take(judged * (LIGHT_WINDOW + 1) + breaches)
    known = np.zeros(losses.size + horizon, np.intp)
    known[made + horizon] = 1
    latest = known[: losses.size].cumsum()
    return breaches.astype(np.int16)[latest], judged.astype(np.int16)[latest], zone[latest]


def separate_outcomes(losses: Floats, value_at_risk: Floats, horizon: int) -> NDArray[np.intp]:
    """The earliest days with a forecast and an outcome whose outcomes share no move."""
    days = np.flatnonzero(~(np.isnan(losses) | np.isnan(value_at_risk)))
    if horizon == 1 or not days.size:
        return days
    breaks = np.flatnonzero(np.diff(days) > 1)
    firsts, lasts = days[np.append(0, breaks + 1)], days[np.append(breaks, -1)]
    runs, free = [], 0
    for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
        if free <= last:
            runs.append(np.arange(max(first, free), last + 1, horizon))
            free = runs[-1][-1] + horizon
    return np.concatenate(runs)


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
