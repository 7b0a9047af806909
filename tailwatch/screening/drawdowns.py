"""Drawdowns: how far each close is under the highest recent one.

Unlike a return, a drawdown counts across a gap of any length and through prices at or below zero.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tailwatch.common.arrays import Floats, among
from tailwatch.screening.history import History

#: The default number of closes whose highest a drawdown is measured from, the day's own included.
DRAWDOWN_DAYS = 20
# Logarithms leave rounding noise, and 100 to 90 must be a drawdown of exactly 10%.
_DECIMALS = 12


@dataclass(frozen=True)
class Drawdowns:
    """Arrays with one entry for each close, except for bad prints."""

    #: The rows of those closes in the history.
    rows: NDArray[np.intp]
    #: Proportional to the price, but with skipped returns taken out.
    adjusted: Floats
    #: The change since the entry before, as a fraction. NaN for the first, and if it is skipped.
    move: Floats
    #: The fraction under the highest of the last `window`. It passes 1 if the price is below zero.
    drawdown: Floats
    window: int

    def high(self, entry: int) -> int:
        """Return the entry that a drawdown is measured from: of equal highs, the latest."""
        entry %= self.rows.size
        return entry - int(
            self.adjusted[max(entry + 1 - self.window, 0) : entry + 1][::-1].argmax()
        )

    def between(self, earlier: int, later: int) -> float:
        """Return the fraction by which one entry is under an earlier one; negative if above."""
        return float(_fraction_under(self.adjusted[later], self.adjusted[earlier]))


def measure_drawdowns(history: History, window: int = DRAWDOWN_DAYS) -> Drawdowns:
    """Compute each close's move and drawdown. Later closes matter only in ending a bad print."""
    days, prices = history.closes.days, history.closes.values
    has_log = prices > 0
    skipped = np.zeros(days.size, dtype=bool)
    if "skipped" in history.left_out:
        skipped = among(days, history.left_out["skipped"])
    usable = has_log | ~skipped
    for bad in history.bad_prints:
        usable[bad.first : bad.after] = False

    adjusted = prices.copy()
    if skipped.any():
        logged = np.flatnonzero(usable & has_log)
        steps = np.diff(np.log(prices[logged]), prepend=0.0)
        adjusted[logged] = np.exp(
            np.clip(np.cumsum(np.where(skipped[logged], 0.0, steps)), -300, 300)
        )
        if logged.size and not has_log.all():
            # A price at or below zero is adjusted by the factor of the last positive one.
            others = np.flatnonzero(~has_log)
            previous = logged[np.maximum(np.searchsorted(logged, others) - 1, 0)]
            adjusted[others] *= adjusted[previous] / prices[previous]

    rows = np.flatnonzero(usable)
    adjusted = adjusted[rows]
    move = 0.0 - _fraction_under(adjusted, np.roll(adjusted, 1))
    move[skipped[rows]] = move[:1] = np.nan
    return Drawdowns(
        rows, adjusted, move, _fraction_under(adjusted, running_max(adjusted, window)), window
    )


def running_max(values: Floats, window: int) -> Floats:
    """Return the highest of each `window` values. Each pass doubles the span that is covered."""
    highs, covered = values.copy(), 1
    while covered < window:
        step = min(covered, window - covered)
        highs[step:] = np.maximum(highs[step:], highs[:-step])
        covered += step
    return highs


def _fraction_under(adjusted: Floats, highs: Floats) -> Floats:
    """Divide the drop from each high by its size. From a high of zero, any change is 100%."""
    change = highs - adjusted
    size = np.where(highs == 0, np.abs(change), np.abs(highs))
    return np.round(change / np.where(size == 0, 1.0, size), _DECIMALS)
