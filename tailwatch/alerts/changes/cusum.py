"""A CUSUM (Page, 1954) of the daily evidence that tails are growing heavier.

It reads the outer few percent of moves, which the quantiles behind α do not reach, and it needs
no full window of new data. So it is much quicker than ``shift``.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tailwatch.alerts.changes.rarity import evidence, rarity_in, rarity_in_past, relative_sizes
from tailwatch.alerts.changes.thresholds import Thresholds
from tailwatch.alerts.episode import Episode
from tailwatch.alerts.figures import Figures, of_alpha, of_volatility, plain
from tailwatch.alerts.inputs import RuleInputs
from tailwatch.common.arrays import Floats
from tailwatch.common.dated import Dated
from tailwatch.screening.history import ReturnSeries
from tailwatch.tails.weekly import Curve

#: Moves that each day is ranked among: at least, and at most.
SHORTEST_REFERENCE, LONGEST_REFERENCE = 250, 1500
# Moves after which a warning that has not faded is taken for the new normal.
_LASTING = 365
_OUTER = 0.02


@dataclass(frozen=True)
class _Alarm:
    """A warning, as indices of the moves. Evidence built up from ``onset`` until ``raised``."""

    reference: slice
    onset: int
    raised: int
    ended: int | None
    lasting: bool


def find_warnings(inputs: RuleInputs[ReturnSeries]) -> list[Episode]:
    """Find the early warnings, before any is handed over to a shift."""
    history, curve = inputs.history, inputs.curve
    threshold = Thresholds.at(inputs.settings.sensitivity).warning
    # An unchanged close says nothing about tails.
    moved = history.filtered.values != 0
    daily = history.filtered.values * history.scale.values / history.stretch
    sizes = relative_sizes(daily[moved])
    days = history.filtered.days[moved]
    moves = Dated(days[days.size - sizes.size :], sizes)
    return [_episode(history, curve, moves, alarm) for alarm in _alarms(sizes, threshold)]


def _alarms(sizes: Floats, threshold: float) -> Iterator[_Alarm]:
    oldest, start = 0, SHORTEST_REFERENCE
    daily = evidence(sizes, rarity_in_past(sizes, memory=LONGEST_REFERENCE))
    while (crossing := first_crossing(daily[start:], threshold)) is not None:
        onset, raised = start + crossing[0], start + crossing[1]
        # From here the reference stands still, or it would absorb the change that it measures.
        reference = slice(max(onset - LONGEST_REFERENCE, oldest), onset)
        later = sizes[raised + 1 : raised + 1 + _LASTING]
        faded = first_crossing(-evidence(later, rarity_in(later, sizes[reference])), threshold)
        if faded is None and later.size < _LASTING:
            yield _Alarm(reference, onset, raised, ended=None, lasting=False)
            return
        ended = raised + (_LASTING if faded is None else 1 + faded[1])
        yield _Alarm(reference, onset, raised, ended, lasting=faded is None)
        start = ended + 1
        if faded is None:
            oldest, since = onset, sizes[onset:]
            daily[onset:] = evidence(since, rarity_in_past(since, memory=LONGEST_REFERENCE))


def first_crossing(scores: Floats, threshold: float) -> tuple[int, int] | None:
    """The first and last index of the earliest run of scores whose sum reaches the threshold."""
    total = np.concatenate([[0.0], np.cumsum(scores)])
    reached = np.flatnonzero(total - np.minimum.accumulate(total) >= threshold)
    if not reached.size:
        return None
    return int(total[: reached[0]].argmin()), int(reached[0]) - 1


def _episode(history: ReturnSeries, curve: Curve, moves: Dated, alarm: _Alarm) -> Episode:
    onset, day = moves.days[alarm.onset], moves.days[alarm.raised]
    recent = moves.values[alarm.onset : alarm.raised + 1]
    outer = np.count_nonzero(rarity_in(recent, moves.values[alarm.reference]) < _OUTER)
    volatility = of_volatility(
        history.returns.between(onset, day),
        history.returns.between(moves.days[alarm.reference.start], onset - 1),
    )
    figures = plain(since=onset, moves=recent.size, outer_moves=outer, outer_share=_OUTER)
    figures |= {**volatility, **_alpha_so_far(curve, onset, day)}
    episode = Episode(day, "early_warning", figures, "heavier")
    if alarm.ended is None:
        return episode
    outcome = "lasting" if alarm.lasting else "back"
    return episode.resolved(moves.days[alarm.ended], plain(outcome=outcome, since=onset))


def _alpha_so_far(curve: Curve, onset: np.datetime64, day: np.datetime64) -> Figures:
    before, now = np.searchsorted(curve.days, [onset - 1, day], side="right") - 1
    if now == before:
        return {}
    figures = of_alpha(curve, now)
    if before >= 0:
        earlier = of_alpha(curve, before)
        figures |= {f"{name}_before": earlier[name] for name in ("alpha", "lower", "upper")}
    return figures
