"""``shock``: one day's move is extreme for the asset's current scale. α cannot see this."""

import math
from collections.abc import Iterator

import numpy as np

from tailwatch.alerts.episode import Episode, event
from tailwatch.alerts.figures import of_split, plain
from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.rule import PRICED, Headline, Option, Rule, Wording, is_number
from tailwatch.alerts.sentences import losses
from tailwatch.screening.history import History

# A pegged price has so small a scale that a few ticks would count as extreme.
_SMALLEST_MOVE = 0.002
_AFTERMATH = np.timedelta64(7, "D")
_DAY, _LONG_WEEKEND = np.timedelta64(1, "D"), np.timedelta64(4, "D")


def find_shocks(inputs: RuleInputs[History]) -> list[Episode]:
    """Report each move of ``shock_size`` scales; in the week after one, only a larger move."""
    history, size = inputs.history, inputs.settings.shock_size
    days, prices = history.closes.days, history.closes.values
    suspects = {split.day: split for split in history.splits}
    shocks: list[Episode] = []
    reported, quiet_until = 0.0, history.as_of
    for end, start, move, scale in sorted([*_extreme(history, size), *_hidden(history, size)]):
        if abs(move) < _SMALLEST_MOVE:
            continue
        # A suspected split may be no market move, so it neither starts nor obeys the quiet week.
        if not (suspect := suspects.get(day := days[end])):
            if abs(move) <= reported and day <= quiet_until:
                continue
            reported, quiet_until = abs(move), day + _AFTERMATH
        if end < inputs.first_row:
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
    """Find extreme returns: the rows of the later and earlier close, the move and its scale."""
    for row in np.flatnonzero(np.abs(history.filtered.values) >= size):
        end = history.closes.count_to(history.filtered.days[row]) - 1
        yield end, end - 1, history.moves[end], history.scale.values[row]


def _hidden(history: History, size: float) -> Iterator[tuple[int, int, float, float]]:
    """Find extreme moves across bad prints, which give no return but may hide a crash."""
    days, prices = history.closes.days, history.closes.values
    for bad in history.bad_prints:
        if known := history.scale.count_to(days[bad.before]):
            scale = history.scale.values[known - 1] * math.sqrt(bad.after - bad.before)
            move = math.log(prices[bad.after]) - math.log(prices[bad.before])
            if abs(move) >= size * scale:
                yield bad.after, bad.before, move, scale


RULE = Rule(
    kind="shock",
    find=find_shocks,
    subjects=PRICED,
    wording=Wording(losses.shock),
    urgency=70,
    digest_urgency=15,
    options=[
        Option("shock_size", 12.0, lambda size: is_number(size, 3, 1000), "a number from 3 to 1000")
    ],
    headline=Headline("watch", "An extreme move this week in {names}"),
    live=True,
    lingers=True,
)
