"""``shock``: one day's move is extreme for the asset's current scale. α cannot see this."""

import numpy as np

from tailwatch.monitoring.history import History
from tailwatch.monitoring.rules import phrases
from tailwatch.monitoring.rules.episode import Episode, event

# A pegged price has so small a scale that a few ticks would count as extreme.
_SMALLEST_MOVE = 0.002
_AFTERMATH = np.timedelta64(7, "D")


def find_shocks(history: History, size: float) -> list[Episode]:
    """Report each move of ``size`` scales or more; in the week after one, only a larger move."""
    filtered, scale = history.filtered, history.scale.values
    moves = filtered.values * scale
    shocks: list[Episode] = []
    reported = 0.0
    for row in np.flatnonzero(
        (np.abs(filtered.values) >= size) & (np.abs(moves) >= _SMALLEST_MOVE)
    ):
        day, move = filtered.days[row], moves[row]
        if shocks and day - shocks[-1].date <= _AFTERMATH and abs(move) <= reported:
            continue
        reported = abs(move)
        end = history.closes.count_to(day)
        before, after = history.closes.values[end - 2 : end]
        message = (
            f"The price {phrases.move(move)} in a day, from {phrases.price(before)} to "
            f"{phrases.price(after)}. As a log-return that is {abs(filtered.values[row]):,.0f} "
            f"times the current scale of {phrases.percent(scale[row])}."
        )
        shocks.append(event(day, "shock", "up" if move > 0 else "down", message))
    return shocks
