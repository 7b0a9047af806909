"""``early_warning``: large moves are coming more often, and no ``shift`` has confirmed it."""

from collections.abc import Iterator, Sequence

from tailwatch.alerts.changes.cusum import find_warnings
from tailwatch.alerts.changes.thresholds import SENSITIVITY
from tailwatch.alerts.episode import Episode
from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.rule import Headline, Rule, Wording
from tailwatch.alerts.rules.shift import find_shifts
from tailwatch.alerts.sentences import tails
from tailwatch.screening.history import ReturnSeries


def find_early_warnings(inputs: RuleInputs[ReturnSeries]) -> list[Episode]:
    shifts = inputs.found_by(find_shifts) if "shift" in inputs.settings.kinds else []
    return list(hand_over(inputs.found_by(find_warnings), shifts))


def hand_over(warnings: Sequence[Episode], shifts: Sequence[Episode]) -> Iterator[Episode]:
    """End a warning when a shift confirms it, and drop one that a shift has already reported."""
    heavier = [shift for shift in shifts if shift.direction == "heavier"]
    for warning in warnings:
        if any(s.is_open_on(warning.date) and warning.onset <= s.date for s in heavier):
            continue
        day = next((s.date for s in heavier if warning.is_open_on(s.date)), None)
        yield warning if day is None else warning.resolved(day, {"outcome": "confirmed"})


RULE = Rule(
    kind="early_warning",
    find=find_early_warnings,
    wording=Wording(tails.early_warning, tails.early_warning_ended),
    urgency=60,
    options=[SENSITIVITY],
    label="early warning of {direction} tails",
    headline=Headline("watch", "Tails may be growing heavier in {names}"),
)
