"""The study from which the thresholds of `shift` are chosen. It sees the tuning models only."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import numpy as np

from benchmarks.calibration.alarms import FIRST_BEFORE_CHANGE, RUN_IN, delay, false_alarms
from benchmarks.calibration.models import CHANGE_DAY, CHANGES, HEADLINE_CHANGE, TUNING
from benchmarks.calibration.paths import SETTINGS, estimates, simulate
from benchmarks.calibration.studies import HORIZON, Size
from benchmarks.calibration.summaries import table
from tailwatch.alerts.changes.cusum import find_warnings
from tailwatch.alerts.changes.reference import ReferenceTest
from tailwatch.alerts.changes.thresholds import SENSITIVITIES, Thresholds
from tailwatch.alerts.episode import Episode
from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.rules.early_warning import hand_over
from tailwatch.alerts.rules.shift import shifts_past
from tailwatch.alerts.settings import AlertSettings
from tailwatch.screening.history import History

SHIFTS = (2.9, 3.1, 3.3, 3.5, 3.7, 3.9, 4.1)
CONFIRMATIONS = (1.9, 2.1, 2.3, 2.5, 2.7, 3.0)


def thresholds(size: Size, seed: int) -> Iterator[str]:
    """Tabulate false alarms and delays for each pair of thresholds, at each sensitivity."""
    counts, delays = defaultdict(list), defaultdict(list)
    for number, (name, model) in product(range(size.assets), TUNING.items()):
        history = simulate(name, model, RUN_IN + 365 * size.years, seed=seed, number=number)
        for choice, shifts, warnings in _under_each_choice(history, first=0):
            counts[choice].append(false_alarms(history, [*shifts, *hand_over(warnings, shifts)]))
    for number in range(size.headline_changes):
        change = CHANGES[HEADLINE_CHANGE]
        history = simulate(HEADLINE_CHANGE, change, CHANGE_DAY + HORIZON, seed=seed, number=number)
        for choice, shifts, _ in _under_each_choice(history, first=FIRST_BEFORE_CHANGE):
            delays[choice].append(delay(history, shifts, change.direction))

    def cell(*choice) -> str:
        return f"{np.mean(counts[choice]) * 10 / size.years:.2f}; {np.median(delays[choice]):.0f}"

    for asked in SENSITIVITIES:
        rows = [[str(s), *(cell(asked, s, c) for c in CONFIRMATIONS)] for s in SHIFTS]
        title = f"{asked}: false alarms in ten years; median days to confirm {HEADLINE_CHANGE}"
        yield table(title, ["shift \\ confirmation", *map(str, CONFIRMATIONS)], rows)


def _under_each_choice(
    history: History, *, first: int
) -> Iterator[tuple[tuple, list[Episode], list[Episode]]]:
    weekly = estimates(history, "filtered", first=first)
    test = ReferenceTest.of(history, weekly.curve(), SETTINGS.window)
    for asked, rate in SENSITIVITIES.items():
        warning = Thresholds.at(rate).warning
        warnings = find_warnings(RuleInputs(history, AlertSettings(sensitivity=asked), weekly))
        for choice in product(SHIFTS, CONFIRMATIONS):
            shifts = shifts_past(history, test, Thresholds(warning, *choice), warnings)
            yield (asked, *choice), shifts, warnings
