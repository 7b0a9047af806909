"""The calibration's studies. Each yields tables."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.calibration import baselines
from benchmarks.calibration.alarms import (
    FIRST_BEFORE_CHANGE,
    RUN_IN,
    change_alerts,
    delay,
    false_alarms,
)
from benchmarks.calibration.models import CHANGE_DAY, CHANGES, HEADLINE_CHANGE, HELD_OUT, TUNING
from benchmarks.calibration.paths import estimates, simulate
from benchmarks.calibration.summaries import median, rate, share, table
from tailwatch.alerts.changes.thresholds import SENSITIVITIES
from tailwatch.screening.history import History
from tailwatch.tails.weekly import WEEKLY_COLUMNS, WeeklyEstimates

HORIZON = 365
_STEADY = TUNING | HELD_OUT
_OBVIOUS, _THREE, _ORACLE = "obvious rule", "mean ± 3 sd", "CUSUM that knows both distributions"
#: The baselines' alarms are many, and their delays are no target, so fewer assets will do.
_STEADY_BASELINES, _CHANGED_BASELINES = 5, 40
_NO_ESTIMATES = WeeklyEstimates.of("filtered", dict.fromkeys(WEEKLY_COLUMNS, np.empty(0)))


@dataclass(frozen=True)
class Size:
    #: Assets for each steady model, and the years of each.
    assets: int
    years: int
    #: Assets for the headline change, and for each of the others.
    headline_changes: int
    other_changes: int
    #: Assets for each model when only early warnings are counted, which need no estimate.
    warning_assets: int


FULL = Size(assets=15, years=20, headline_changes=200, other_changes=40, warning_assets=250)
QUICK = Size(assets=1, years=3, headline_changes=4, other_changes=1, warning_assets=4)


def steady(size: Size, seed: int) -> Iterator[str]:
    """Count false shifts and early warnings, beside the baselines' false alarms."""
    counts: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for name, model in _STEADY.items():
        for number in range(size.assets):
            history = simulate(name, model, RUN_IN + 365 * size.years, seed=seed, number=number)
            for rule, alerts in _all_rules(history, 0, number < _STEADY_BASELINES).items():
                for row in (name, "all tuning" if name in TUNING else "all held-out"):
                    counts[row][rule].append(false_alarms(history, alerts))

    years = dict.fromkeys([*SENSITIVITIES, _OBVIOUS], size.years)
    years[_THREE] = size.years - baselines.THREE_DEVIATIONS_WAIT / 365
    rows = [
        [_label(name), *(rate(counts[name][rule], years[rule]) for rule in years)]
        for name in (*TUNING, "all tuning", *HELD_OUT, "all held-out")
    ]
    title = f"False alarms in ten years, from {size.assets * size.years} asset-years a model"
    yield table(title, ["Steady model", *years], rows)


def changes(size: Size, seed: int) -> Iterator[str]:
    """Count the days from a change to the first alert in its direction, and to a shift."""
    first_rows, shift_rows = [], []
    for name, change in CHANGES.items():
        assets = size.headline_changes if name == HEADLINE_CHANGE else size.other_changes
        firsts, shifts = defaultdict(list), defaultdict(list)
        for number in range(assets):
            history = simulate(name, change, CHANGE_DAY + HORIZON, seed=seed, number=number)
            found = _all_rules(history, FIRST_BEFORE_CHANGE, number < _CHANGED_BASELINES)
            if not change.wandering:
                rate_allowed = SENSITIVITIES["normal"]
                found[_ORACLE] = baselines.oracle(history, change, false_alarms=rate_allowed)
            for rule, alerts in found.items():
                firsts[rule].append(delay(history, alerts, change.direction))
                if rule in SENSITIVITIES:
                    confirmed = [alert for alert in alerts if alert.kind == "shift"]
                    shifts[rule].append(delay(history, confirmed, change.direction))
        rules = [*SENSITIVITIES, _OBVIOUS, _THREE, _ORACLE]
        cells = (median(firsts[rule], HORIZON) if firsts[rule] else "" for rule in rules)
        first_rows.append([name, str(assets), *cells])
        cells = (share(shifts[rule], HORIZON) for rule in SENSITIVITIES)
        shift_rows.append([name, *cells, median(shifts["normal"], HORIZON)])
    yield table("Median days to the first alert", ["α", "Assets", *rules], first_rows)
    heads = ["α", *SENSITIVITIES, "Median days, normal"]
    yield table("Confirmed as a shift within a year", heads, shift_rows)


def warnings(size: Size, seed: int) -> Iterator[str]:
    """Study early warnings alone. They need no estimate, so far more years can be simulated."""
    rates = (0.03, *SENSITIVITIES.values(), 3.0)
    rows = []
    for name, model in _STEADY.items():
        counts = defaultdict(list)
        for number in range(size.warning_assets):
            history = simulate(name, model, RUN_IN + 365 * size.years, seed=seed, number=number)
            for asked in rates:
                alerts = change_alerts(history, _NO_ESTIMATES, asked)
                counts[asked].append(false_alarms(history, alerts))
        rows.append([_label(name), *(rate(counts[asked], size.years) for asked in rates)])
    years = size.warning_assets * size.years
    title = f"False early warnings in ten years by sensitivity, from {years:,} asset-years a model"
    yield table(title, ["Steady model", *(f"{asked:g}" for asked in rates)], rows)

    rows, assets = [], 4 * size.warning_assets
    for name, change in CHANGES.items():
        if change.direction == "heavier":
            paths = [
                simulate(name, change, CHANGE_DAY + HORIZON, seed=seed, number=number)
                for number in range(assets)
            ]
            delays = (
                [delay(h, change_alerts(h, _NO_ESTIMATES, asked), "heavier") for h in paths]
                for asked in SENSITIVITIES
            )
            rows.append([name, *(median(days, HORIZON) for days in delays)])
    title = f"Median days to an early warning, from {assets:,} assets a change"
    yield table(title, ["α", *SENSITIVITIES], rows)


def _all_rules(history: History, first: int, with_baselines: bool) -> dict[str, list]:
    filtered = estimates(history, "filtered", first=first)
    found = {name: change_alerts(history, filtered, name) for name in SENSITIVITIES}
    if with_baselines:
        raw = estimates(history, "raw").curve()
        found[_OBVIOUS] = baselines.obvious_rule(history, raw)
        found[_THREE] = baselines.three_deviations(raw)
    return found


def _label(name: str) -> str:
    return name if name in _STEADY else f"**{name}**"
