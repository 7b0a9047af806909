"""``shift``: α of the latest window differs from its reference by too many standard errors."""

from collections.abc import Sequence

import numpy as np

from tailwatch.alerts.changes.cusum import find_warnings
from tailwatch.alerts.changes.rarity import likeliest_change
from tailwatch.alerts.changes.reference import REFERENCE_WINDOWS, ReferenceTest
from tailwatch.alerts.changes.thresholds import SENSITIVITY, Thresholds
from tailwatch.alerts.episode import Episode
from tailwatch.alerts.figures import Figures, of_alpha, of_volatility, plain
from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.rule import Headline, Rule, Wording, choice
from tailwatch.alerts.sentences import tails
from tailwatch.common.arrays import Floats
from tailwatch.screening.history import ReturnSeries

# Two values of α agree within the first many standard errors, and differ beyond the second.
_AGREE, _DIFFER = 1.0, 2.0


def find_shifts(inputs: RuleInputs[ReturnSeries]) -> list[Episode]:
    """Find the shifts. An early warning helps to confirm one, even if that kind is off."""
    test = ReferenceTest.of(inputs.history, inputs.curve, inputs.window)
    thresholds = Thresholds.at(inputs.settings.sensitivity, window=inputs.window)
    return shifts_past(inputs.history, test, thresholds, inputs.found_by(find_warnings))


def shifts_past(
    history: ReturnSeries, test: ReferenceTest, thresholds: Thresholds, warnings: Sequence[Episode]
) -> list[Episode]:
    """Open past the threshold; resolve when α agrees with its old reference or its present one.

    While one of the early ``warnings`` is open, a smaller drop in α confirms it. That costs few
    false alarms, because warnings are rare.
    """
    curve, z = test.curve, test.z
    alone = np.abs(z) > thresholds.shift
    warned = np.full(z.size, -1)
    for number, warning in enumerate(warnings):
        warned[warning.is_open_on(curve.days)] = number

    episodes: list[Episode] = []
    allowed = np.ones(z.size, dtype=bool)
    while (opening := allowed & (alone | (warned >= 0) & (z < -thresholds.confirmation))).any():
        row = int(opening.argmax())
        sign = np.sign(z[row])
        onset = warnings[warned[row]].onset if warned[row] >= 0 and sign < 0 else None
        episode = _opened(history, test, row, sign, onset)

        old = test.reference[row], test.reference_error[row]
        from_old = sign * test.z_against(*old)
        end = _end(test, row, from_old, from_present=sign * z)
        if end is None:
            return [*episodes, episode]
        ending = _ending(test, episode, end, from_old[end])
        episodes.append(episode.resolved(curve.days[end], ending))

        allowed[: end + 1] = False
        baseline = old if from_old[end] < _DIFFER else (curve.alpha[end], curve.error[end])
        allowed &= ~_echoes(test, end, test.z_against(*baseline))
        warned[warned == warned[row]] = -1  # a warning is confirmed only once
    return episodes


def _end(test: ReferenceTest, opened: int, from_old: Floats, from_present: Floats) -> int | None:
    # An α on its way back also meets its reference, so a change is not called lasting until the
    # reference has had time to fill with it.
    elapsed = test.ends - test.ends[opened]
    lasted = elapsed >= REFERENCE_WINDOWS * test.window
    over = (from_old < _AGREE) | (from_present < _AGREE) & lasted
    rows = np.flatnonzero(over & (elapsed > 0))
    return int(rows[0]) if rows.size else None


def _echoes(test: ReferenceTest, end: int, from_baseline: Floats) -> np.ndarray:
    """Mark rows that differ from their reference only because it holds the episode just ended."""
    reach = (REFERENCE_WINDOWS + 1) * test.window
    held = test.ends < test.ends[end] + reach
    return held & (np.sign(test.z) * from_baseline < _DIFFER)


def _opened(
    history: ReturnSeries, test: ReferenceTest, row: int, sign: float, onset: np.datetime64 | None
) -> Episode:
    curve, window = test.curve, test.window
    day, days = curve.days[row], history.series(curve.series).days
    direction = "lighter" if sign > 0 else "heavier"
    if onset is None:
        onset = _onset(history, day, window, heavier=sign < 0)

    sources = test.sources[:, row]
    first = days[max(test.ends[sources[sources >= 0][-1]] - window, 0)]
    last = curve.days[sources[0]]
    figures = {
        **of_alpha(curve, row),
        **test.reference_figures(row),
        **plain(since=onset, reference_start=first, reference_end=last),
        **of_volatility(history.returns.between(onset, day), history.returns.between(first, last)),
    }
    return Episode(day, "shift", figures, direction)


def _onset(
    history: ReturnSeries, day: np.datetime64, window: int, *, heavier: bool
) -> np.datetime64:
    filtered = history.filtered if history.filtered.count_to(day) > 1 else history.returns
    stop = filtered.count_to(day)
    recent = slice(max(stop - 2 * window, 0), stop)
    return filtered.days[recent][likeliest_change(filtered.values[recent], heavier=heavier)]


def _ending(test: ReferenceTest, episode: Episode, end: int, from_old: float) -> Figures:
    outcomes = {"reversed": -_DIFFER, "back": _AGREE, "faded": _DIFFER}
    return of_alpha(test.curve, end) | {
        "outcome": next((name for name, under in outcomes.items() if from_old < under), "lasting"),
        "direction": episode.direction,
        "alpha_before": episode.figures["alpha_before"],
    }


SERIES = choice("series", "filtered", ["filtered", "raw"])
RULE = Rule(
    kind="shift",
    find=find_shifts,
    wording=Wording(tails.shift, tails.shift_ended),
    urgency=40,
    options=[SENSITIVITY, SERIES],
    label="shift to {direction} tails",
    headline=Headline("heavier", "Tails have grown {direction} in {names}"),
)
