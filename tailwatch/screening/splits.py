"""Moves that may be a split or a change of units. Only the user can know, so they are kept."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tailwatch.common.arrays import Days, Floats
from tailwatch.screening.volatility import median_size

_RATIOS = (2, 3, 4, 5, 6, 7, 8, 12, 15, 20, 25, 30, 40, 50)
_SMALLEST = math.log(1.4)
# The day's own move comes on top of the ratio: allow so many typical moves, within these bounds.
_SLACK, _LEAST_SLACK, _MOST_SLACK = 4.0, 0.03, 0.07
_POWER_SLACK = 0.15
# In typical moves: the least size of a suspected split, and a size that is suspect at any ratio.
_STANDS_OUT, _ABSURD = 10.0, 100.0
_MEMORY = 30


@dataclass(frozen=True)
class Split:
    day: np.datetime64
    move: float
    #: The round factor by which the price rose or fell. None if the move is only implausibly large.
    ratio: float | None


def find_splits(days: Days, moves: Floats, shuts: NDArray[np.bool_]) -> list[Split]:
    """Find suspected splits, comparing each return with the returns before it."""
    found = []
    for row in np.flatnonzero(np.abs(moves) >= _SMALLEST).tolist():
        earlier = moves[max(row - _MEMORY, 0) : row]
        earlier = earlier[np.abs(earlier) > 0]
        typical = median_size(earlier) if earlier.size else 0.0
        move = float(moves[row])
        if abs(move) < _STANDS_OUT * typical:
            continue
        ratio = round_ratio(move, typical, share=bool(shuts[row]))
        if ratio or move > math.log(10) or abs(move) > _ABSURD * typical > 0:
            found.append(Split(days[row], move, ratio))
    return found


def round_ratio(move: float, typical: float, *, share: bool) -> float | None:
    """Return the split ratio or power of ten that a log-return is close to, if any."""
    size = abs(move)
    power = min(round(size / math.log(10)), 300)
    if power and abs(size - power * math.log(10)) <= _POWER_SLACK:
        return 10.0**power
    # Equities often do lose about a third, so a three-for-two split gets the least slack.
    if share and abs(move + math.log(1.5)) <= _LEAST_SLACK:
        return 1.5
    nearest = min(_RATIOS, key=lambda ratio: abs(size - math.log(ratio)))
    slack = min(max(_SLACK * typical, _LEAST_SLACK), _MOST_SLACK)
    return nearest if abs(size - math.log(nearest)) <= slack else None
