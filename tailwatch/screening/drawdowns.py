"""How far each close is under the highest recent one. There are no statistics in it.

Unlike a return, a fall counts across a gap of any length and through prices at or below zero.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tailwatch.common.arrays import Floats, among
from tailwatch.screening.history import History

#: Closes whose highest a fall is measured from by default, the day's own included.
DRAWDOWN_DAYS = 20
# Logarithms leave rounding noise, and 100 to 90 must be a fall of exactly 10%.
_DECIMALS = 12


@dataclass(frozen=True)
class Drawdowns:
    """One entry for each close that is believed. A bad print is not, and takes no place here."""

    #: The rows of those closes in the history.
    rows: NDArray[np.intp]
    #: In proportion to the price, but unmoved by a skipped return.
    levels: Floats
    #: The change since the entry before, as a fraction. NaN for the first, and if it is skipped.
    move: Floats
    #: The fraction under the highest of the last `window`. It passes 1 if the price is below zero.
    drawdown: Floats
    window: int

    def high(self, entry: int) -> int:
        """The entry that a fall is measured from: of equal highs, the latest."""
        entry %= self.rows.size
        return entry - int(self.levels[max(entry + 1 - self.window, 0) : entry + 1][::-1].argmax())

    def between(self, earlier: int, later: int) -> float:
        """The fraction by which one entry is under an earlier one; negative if it is above."""
        return float(_under(self.levels[later], self.levels[earlier]))


def measure_drawdowns(history: History, window: int = DRAWDOWN_DAYS) -> Drawdowns:
    """Each close's move and fall, from nothing later but the ends of bad prints."""
    days, prices = history.closes.days, history.closes.values
    has_log = prices > 0
    skipped = np.zeros(days.size, dtype=bool)
    if "skipped" in history.left_out:
        skipped = among(days, history.left_out["skipped"])
    believed = has_log | ~skipped
    for bad in history.bad_prints:
        believed[bad.first : bad.after] = False

    levels = prices.copy()
    if skipped.any():
        logged = np.flatnonzero(believed & has_log)
        steps = np.diff(np.log(prices[logged]), prepend=0.0)
        levels[logged] = np.exp(
            np.clip(np.cumsum(np.where(skipped[logged], 0.0, steps)), -300, 300)
        )
        if logged.size and not has_log.all():
            # A price at or below zero is put on the footing of the last one above it.
            others = np.flatnonzero(~has_log)
            footing = logged[np.maximum(np.searchsorted(logged, others) - 1, 0)]
            levels[others] *= levels[footing] / prices[footing]

    rows = np.flatnonzero(believed)
    levels = levels[rows]
    move = 0.0 - _under(levels, np.roll(levels, 1))
    move[skipped[rows]] = move[:1] = np.nan
    return Drawdowns(rows, levels, move, _under(levels, running_max(levels, window)), window)


def running_max(values: Floats, window: int) -> Floats:
    """The highest of each value and those before it in the window, which doubles on each pass."""
    highs, covered = values.copy(), 1
    while covered < window:
        step = min(covered, window - covered)
        highs[step:] = np.maximum(highs[step:], highs[:-step])
        covered += step
    return highs


def _under(levels: Floats, highs: Floats) -> Floats:
    """Over the size of the high. From a high of zero, any change is the whole."""
    change = highs - levels
    size = np.where(highs == 0, np.abs(change), np.abs(highs))
    return np.round(change / np.where(size == 0, 1.0, size), _DECIMALS)
