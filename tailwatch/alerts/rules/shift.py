"""``shift``: α of the latest window differs from its reference by too many standard errors."""

from collections.abc import Sequence

import numpy as np

from tailwatch.alerts.changes.cusum import find_warnings
from tailwatch.alerts.changes.rarity import likeliest_change
from tailwatch.alerts.changes.reference import REFERENCE_WINDOWS, Comparison
from tailwatch.alerts.changes.thresholds import Limits
from tailwatch.alerts.episode import Episode
from tailwatch.alerts.facts import Facts
from tailwatch.alerts.figures import Figures, of_alpha, of_volatility, plain
from tailwatch.common.arrays import Floats
from tailwatch.screening.history import History

# Two values of α agree within the first many standard errors, and differ beyond the second.
_AGREE, _DIFFER = 1.0, 2.0


def find_shifts(facts: Facts) -> list[Episode]:
    """An early warning helps to confirm a shift even if such warnings are switched off."""
    comparison = Comparison.of(facts.history, facts.curve, facts.window)
    limits = Limits.at(facts.settings.false_alarms, window=facts.window)
    return shifts_past(facts.history, comparison, limits, facts.found_by(find_warnings))


def shifts_past(
    history: History, comparison: Comparison, limits: Limits, warnings: Sequence[Episode]
) -> list[Episode]:
    """Open past the limit; resolve when α agrees with its old reference or its present one.

    While one of the early ``warnings`` is open, a smaller fall confirms it. That costs few false
    alarms, because warnings are rare.
    """
    curve, z = comparison.curve, comparison.z
    alone = np.abs(z) > limits.shift
    warned = np.full(z.size, -1)
    for number, warning in enumerate(warnings):
        warned[warning.is_open_on(curve.days)] = number

    episodes: list[Episode] = []
    allowed = np.ones(z.size, dtype=bool)
    while (opening := allowed & (alone | (warned >= 0) & (z < -limits.confirmation))).any():
        row = int(opening.argmax())
        sign = np.sign(z[row])
        onset = warnings[warned[row]].onset if warned[row] >= 0 and sign < 0 else None
        episode = _opened(history, comparison, row, sign, onset)

        old = comparison.reference[row], comparison.reference_error[row]
        from_old = sign * comparison.z_against(*old)
        end = _end(comparison, row, from_old, from_present=sign * z)
        if end is None:
            return [*episodes, episode]
        ending = _ending(comparison, episode, end, from_old[end])
        episodes.append(episode.resolved(curve.days[end], ending))

        allowed[: end + 1] = False
        level = old if from_old[end] < _DIFFER else (curve.alpha[end], curve.error[end])
        allowed &= ~_echoes(comparison, end, comparison.z_against(*level))
        warned[warned == warned[row]] = -1  # a warning is confirmed only once
    return episodes


def _end(comparison: Comparison, opened: int, from_old: Floats, from_present: Floats) -> int | None:
    # An α on its way back also meets its reference, so a change is not called lasting until the
    # reference has had time to fill with it.
    elapsed = comparison.ends - comparison.ends[opened]
    lasted = elapsed >= REFERENCE_WINDOWS * comparison.window
    over = (from_old < _AGREE) | (from_present < _AGREE) & lasted
    rows = np.flatnonzero(over & (elapsed > 0))
    return int(rows[0]) if rows.size else None


def _echoes(comparison: Comparison, end: int, from_level: Floats) -> np.ndarray:
    """Rows that differ from their reference only because it still holds the episode just ended."""
    reach = (REFERENCE_WINDOWS + 1) * comparison.window
    held = comparison.ends < comparison.ends[end] + reach
    return held & (np.sign(comparison.z) * from_level < _DIFFER)


def _opened(
    history: History, comparison: Comparison, row: int, sign: float, onset: np.datetime64 | None
) -> Episode:
    curve, window = comparison.curve, comparison.window
    day, days = curve.days[row], history.series(curve.series).days
    direction = "lighter" if sign > 0 else "heavier"
    if onset is None:
        onset = _onset(history, day, window, heavier=sign < 0)

    sources = comparison.sources[:, row]
    first = days[max(comparison.ends[sources[sources >= 0][-1]] - window, 0)]
    last = curve.days[sources[0]]
    figures = {
        **of_alpha(curve, row),
        **comparison.reference_figures(row),
        **plain(since=onset, reference_start=first, reference_end=last),
        **of_volatility(history.returns.between(onset, day), history.returns.between(first, last)),
    }
    return Episode(day, "shift", figures, direction)


def _onset(history: History, day: np.datetime64, window: int, *, heavier: bool) -> np.datetime64:
    filtered = history.filtered if history.filtered.count_to(day) > 1 else history.returns
    stop = filtered.count_to(day)
    recent = slice(max(stop - 2 * window, 0), stop)
    return filtered.days[recent][likeliest_change(filtered.values[recent], heavier=heavier)]


def _ending(comparison: Comparison, episode: Episode, end: int, from_old: float) -> Figures:
    outcomes = {"reversed": -_DIFFER, "back": _AGREE, "faded": _DIFFER}
    return of_alpha(comparison.curve, end) | {
        "outcome": next((name for name, under in outcomes.items() if from_old < under), "lasting"),
        "direction": episode.direction,
        "alpha_before": episode.figures["alpha_before"],
    }
