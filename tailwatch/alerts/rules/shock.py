"""``shock``: one day's move is extreme for the asset's current scale. α cannot see this."""

import math
from collections.abc import Iterator

import numpy as np

from tailwatch.alerts.episode import Episode, event
from tailwatch.alerts.facts import Facts
from tailwatch.alerts.figures import of_split, plain
from tailwatch.screening.history import History

# A pegged price has so small a scale that a few ticks would count as extreme.
_SMALLEST_MOVE = 0.002
_AFTERMATH = np.timedelta64(7, "D")
_DAY, _LONG_WEEKEND = np.timedelta64(1, "D"), np.timedelta64(4, "D")


def find_shocks(facts: Facts) -> list[Episode]:
    """Report each move of ``shock_size`` scales; in the week after one, only a larger move."""
    history, size = facts.history, facts.settings.shock_size
    days, prices = history.closes.days, history.closes.values
    suspects = {split.day: split for split in history.splits}
    shocks: list[Episode] = []
    reported, quiet_until = 0.0, history.as_of
    for end, start, move, scale in sorted([*_extreme(history, size), *_hidden(history, size)]):
        if abs(move) < _SMALLEST_MOVE:
            continue
        # What may be no market move at all has no part in the week of quiet.
        if not (suspect := suspects.get(day := days[end])):
            if abs(move) <= reported and day <= quiet_until:
                continue
            reported, quiet_until = abs(move), day + _AFTERMATH
        if end < facts.first_row:
            continue
        longest = _LONG_WEEKEND if history.may_shut[start : end + 1].any() else _DAY
        figures = plain(
            fall=-math.expm1(move) if move < 0 else 0.0,
            price=prices[end],
            price_before=prices[start],
            since=days[start],
            in_a_day=end == start + 1 and day - days[start] <= longest,
            log_return=move,
            scale=scale,
        )
        figures |= of_split(suspect) if suspect else {}
        shocks.append(event(day, "shock", "up" if move > 0 else "down", figures))
    return shocks


def _extreme(history: History, size: float) -> Iterator[tuple[int, int, float, float]]:
    """The rows of the later and the earlier close, the move between them, and its scale."""
    for row in np.flatnonzero(np.abs(history.filtered.values) >= size):
        end = history.closes.count_to(history.filtered.days[row]) - 1
        yield end, end - 1, history.moves[end], history.scale.values[row]


def _hidden(history: History, size: float) -> Iterator[tuple[int, int, float, float]]:
    """The same for the move across each bad print, which is no return but may be a crash."""
    days, prices = history.closes.days, history.closes.values
    for bad in history.bad_prints:
        if known := history.scale.count_to(days[bad.before]):
            scale = history.scale.values[known - 1] * math.sqrt(bad.after - bad.before)
            move = math.log(prices[bad.after]) - math.log(prices[bad.before])
            if abs(move) >= size * scale:
                yield bad.after, bad.before, move, scale
