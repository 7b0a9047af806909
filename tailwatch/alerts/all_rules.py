"""Run the rules about tails, shocks and the feed over an asset's history."""

from tailwatch.alerts.episode import Episode
from tailwatch.alerts.rules.data import find_data_faults
from tailwatch.alerts.rules.early_warning import find_early_warnings, hand_over
from tailwatch.alerts.rules.level import find_levels
from tailwatch.alerts.rules.lost import find_lost_alpha
from tailwatch.alerts.rules.reference import Comparison
from tailwatch.alerts.rules.shift import find_shifts
from tailwatch.alerts.rules.shock import find_shocks
from tailwatch.alerts.rules.thresholds import Limits
from tailwatch.alerts.settings import AlertSettings
from tailwatch.screening.history import History
from tailwatch.tails.weekly import Curve, WeeklyEstimates


def find_episodes(
    history: History, estimates: WeeklyEstimates, *, window: int, settings: AlertSettings
) -> list[Episode]:
    curve = estimates.curve()
    episodes = _changes(history, curve, window, settings)
    if "level" in settings.kinds and settings.level is not None:
        episodes += find_levels(curve, settings.level)
    shocks = find_shocks(history, settings.shock_size) if "shock" in settings.kinds else []
    episodes += shocks
    if "data" in settings.kinds:
        episodes += find_data_faults(history, settings.stale_days, shocks=shocks)
        episodes += find_lost_alpha(estimates)
    return episodes


def _changes(history: History, curve: Curve, window: int, settings: AlertSettings) -> list[Episode]:
    """Shifts and early warnings. A warning helps to confirm a shift even if it is not shown."""
    limits = Limits.at(settings.false_alarms, window=window)
    warnings = find_early_warnings(history, curve, limits.warning)
    shifts = []
    if "shift" in settings.kinds:
        shifts = find_shifts(history, Comparison.of(history, curve, window), limits, warnings)
    if "early_warning" not in settings.kinds:
        return shifts
    return [*shifts, *hand_over(warnings, shifts)]
