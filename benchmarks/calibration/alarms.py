"""What the studies count: the day, kind and direction of each alert."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from benchmarks.calibration.models import CHANGE_DAY
from benchmarks.calibration.paths import SETTINGS
from tailwatch.alerts.episode import Episode
from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.registry import find_episodes
from tailwatch.alerts.settings import AlertSettings
from tailwatch.screening.history import History
from tailwatch.screening.volatility import WARM_UP
from tailwatch.tails.weekly import WeeklyEstimates

#: Days before a shift can be detected. They are simulated but not counted.
RUN_IN = 2 * SETTINGS.window + WARM_UP
#: Earlier windows would be no part of any reference after a change.
FIRST_BEFORE_CHANGE = CHANGE_DAY - 2 * (SETTINGS.window + 7)


class Alarm(NamedTuple):
    """A baseline's alert."""

    date: np.datetime64
    direction: str


def change_alerts(history: History, weekly: WeeklyEstimates, sensitivity) -> list[Episode]:
    """Find Tailwatch's shifts and early warnings."""
    settings = AlertSettings(sensitivity=sensitivity, kinds=("shift", "early_warning"))
    return find_episodes(RuleInputs(history, settings, weekly, SETTINGS.window))


def false_alarms(history: History, alerts: Iterable[Episode | Alarm]) -> int:
    return sum(bool(alert.date > history.closes.days[RUN_IN]) for alert in alerts)


def delay(history: History, alerts: Iterable[Episode | Alarm], direction: str) -> float:
    """Count the days from the change to the first later alert in its direction."""
    changed = history.closes.days[CHANGE_DAY]
    days = ((a.date - changed) / np.timedelta64(1, "D") for a in alerts if a.direction == direction)
    return min((day for day in days if day > 0), default=np.inf)
