"""``early_warning``: large moves are coming more often, and no ``shift`` has told of it yet."""

from collections.abc import Iterator, Sequence

from tailwatch.alerts.changes.cusum import find_warnings
from tailwatch.alerts.episode import Episode
from tailwatch.alerts.facts import Facts
from tailwatch.alerts.rules.shift import find_shifts


def find_early_warnings(facts: Facts) -> list[Episode]:
    shifts = facts.found_by(find_shifts) if "shift" in facts.settings.kinds else []
    return list(hand_over(facts.found_by(find_warnings), shifts))


def hand_over(warnings: Sequence[Episode], shifts: Sequence[Episode]) -> Iterator[Episode]:
    """End a warning when a shift confirms it, and drop one that a shift has already told."""
    heavier = [shift for shift in shifts if shift.direction == "heavier"]
    for warning in warnings:
        if any(s.is_open_on(warning.date) and warning.onset <= s.date for s in heavier):
            continue
        day = next((s.date for s in heavier if warning.is_open_on(s.date)), None)
        yield warning if day is None else warning.resolved(day, {"outcome": "confirmed"})
