"""``shock``: one day's move is extreme for the asset's current scale. α cannot see this."""

import math
from collections.abc import Iterator

import numpy as np

from tailwatch.alerts import phrases
from tailwatch.alerts.episode import Episode, event
from tailwatch.screening.history import History

# A pegged price has so small a scale that a few ticks would count as extreme.
_SMALLEST_MOVE = 0.002
_AFTERMATH = np.timedelta64(7, "D")
_LONG_WEEKEND = np.timedelta64(4, "D")


def find_shocks(history: History, size: float) -> list[Episode]:
    """Report each move of ``size`` scales or more; in the week after one, only a larger move."""
    days, prices = history.closes.days, history.closes.values
    suspects = {split.day for split in history.splits}
    shocks: list[Episode] = []
    reported, quiet_until = 0.0, history.as_of
    for end, start, scale in sorted([*_extreme_returns(history, size), *_hidden(history)]):
        day, move = days[end], math.log(prices[end]) - math.log(prices[start])
        if abs(move) < _SMALLEST_MOVE or (end > start + 1 and abs(move) < size * scale):
            continue
        # What may be no market move at all has no part in the week of quiet.
        hint = phrases.split_hint(history, day, day) if day in suspects else ""
        if not hint:
            if abs(move) <= reported and day <= quiet_until:
                continue
            reported, quiet_until = abs(move), day + _AFTERMATH
        in_a_day = end == start + 1 and day - days[start] <= _LONG_WEEKEND
        message = (
            f"The price {phrases.move(move)} {'in a day' if in_a_day else f'since {days[start]}'}, "
            f"from {phrases.price(prices[start])} to {phrases.price(prices[end])}, "
            f"{'which may be real or a split' if hint else 'far more than it usually moves'}."
            f"{hint} As a log-return the move is {abs(move) / scale:,.0f} times the current scale "
            f"of {phrases.percent(scale)}."
        )
        shocks.append(event(day, "shock", "up" if move > 0 else "down", message))
    return shocks


def _extreme_returns(history: History, size: float) -> Iterator[tuple[int, int, float]]:
    """The rows of the later and the earlier close, and the scale of the move between them."""
    rows = np.flatnonzero(np.abs(history.filtered.values) >= size)
    ends = np.searchsorted(history.closes.days, history.filtered.days[rows])
    return zip(ends.tolist(), (ends - 1).tolist(), history.scale.values[rows].tolist(), strict=True)


def _hidden(history: History) -> Iterator[tuple[int, int, float]]:
    """The same for the move across each bad print, which is no return but may be a crash."""
    for bad in history.bad_prints:
        if known := history.scale.count_to(history.closes.days[bad.before]):
            scale = history.scale.values[known - 1] * math.sqrt(bad.after - bad.before)
            yield bad.after, bad.before, scale
