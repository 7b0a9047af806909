"""The calibration's studies. Each yields tables."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.calibration import baselines
from benchmarks.calibration.models import CHANGE_DAY, CHANGES, HEADLINE_CHANGE, HELD_OUT, TUNING
from benchmarks.calibration.paths import SETTINGS, Estimates, simulate
from benchmarks.calibration.product import change_alerts, settled_alerts
from benchmarks.calibration.summaries import median, rate, share, table
from tailwatch.monitoring.rules import SENSITIVITIES
from tailwatch.monitoring.volatility import WARM_UP

#: Days before a shift can be judged. They are simulated but not counted.
RUN_IN = 2 * SETTINGS.window + WARM_UP
HORIZON = 365
_STEADY = TUNING | HELD_OUT
_OBVIOUS, _THREE, _ORACLE = "obvious rule", "mean ± 3 sd", "CUSUM that knows both laws"


@dataclass(frozen=True)
class Size:
    """Assets for each steady model and their years; assets for the headline and other changes."""

    assets: int
    years: int
    headline_changes: int
    other_changes: int
    #: Assets for each model when only early warnings are counted, which need no estimate.
    warning_assets: int


FULL = Size(assets=15, years=20, headline_changes=200, other_changes=40, warning_assets=250)
QUICK = Size(assets=1, years=3, headline_changes=4, other_changes=1, warning_assets=4)


def steady(size: Size, seed: int) -> Iterator[str]:
    """False shifts plus early warnings, beside the baselines' false alarms."""
    counts: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for name, model in _STEADY.items():
        for number in range(size.assets):
            closes = simulate(name, model, RUN_IN + 365 * size.years, seed=seed, number=number)
            for rule, alerts in _all_rules(closes).items():
                false = int((alerts["date"] > closes.index[RUN_IN]).sum())
                for row in (name, "all tuning" if name in TUNING else "all held-out"):
                    counts[row][rule].append(false)

    years = dict.fromkeys([*SENSITIVITIES, _OBVIOUS], size.years)
    years[_THREE] = size.years - baselines.THREE_DEVIATIONS_WAIT / 365
    rows = [
        [_label(name), *(rate(counts[name][rule], years[rule]) for rule in years)]
        for name in (*TUNING, "all tuning", *HELD_OUT, "all held-out")
    ]
    title = f"False alarms in ten years, from {size.assets * size.years} asset-years a model"
    yield table(title, ["Steady model", *years], rows)


def changes(size: Size, seed: int) -> Iterator[str]:
    """Days from a change to the first alert in its direction, and to a shift."""
    first_rows, shift_rows = [], []
    for name, change in CHANGES.items():
        assets = size.headline_changes if name == HEADLINE_CHANGE else size.other_changes
        firsts, shifts = defaultdict(list), defaultdict(list)
        for number in range(assets):
            closes = simulate(name, change, CHANGE_DAY + HORIZON, seed=seed, number=number)
            # Earlier windows would be no part of any reference after the change.
            found = _all_rules(closes, first=CHANGE_DAY - 2 * (SETTINGS.window + 7))
            if not change.wandering:
                rate_allowed = SENSITIVITIES["normal"]
                found[_ORACLE] = baselines.oracle(closes, change, false_alarms=rate_allowed)
            for rule, alerts in found.items():
                alerts = alerts[alerts["direction"] == change.direction]
                firsts[rule].append(_delay(closes, alerts))
                if rule in SENSITIVITIES:
                    shifts[rule].append(_delay(closes, alerts[alerts["kind"] == "shift"]))
        rules = [*SENSITIVITIES, _OBVIOUS, _THREE, _ORACLE]
        cells = (median(firsts[rule], HORIZON) if firsts[rule] else "" for rule in rules)
        first_rows.append([name, str(assets), *cells])
        cells = (share(shifts[rule], HORIZON) for rule in SENSITIVITIES)
        shift_rows.append([name, *cells, median(shifts["normal"], HORIZON)])
    yield table("Median days to the first alert", ["α", "Assets", *rules], first_rows)
    heads = ["α", *SENSITIVITIES, "Median days, normal"]
    yield table("Confirmed as a shift within a year", heads, shift_rows)


def warnings(size: Size, seed: int) -> Iterator[str]:
    """Early warnings alone. They need no estimate, so many more years can be afforded."""
    rates = (0.03, *SENSITIVITIES.values(), 3.0)
    rows = []
    for name, model in _STEADY.items():
        counts = defaultdict(list)
        for number in range(size.warning_assets):
            closes = simulate(name, model, RUN_IN + 365 * size.years, seed=seed, number=number)
            for asked in rates:
                alerts = change_alerts(closes, pd.DataFrame(), asked)
                counts[asked].append(int((alerts["date"] > closes.index[RUN_IN]).sum()))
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
                [_delay(closes, change_alerts(closes, pd.DataFrame(), asked)) for closes in paths]
                for asked in SENSITIVITIES
            )
            rows.append([name, *(median(days, HORIZON) for days in delays)])
    title = f"Median days to an early warning, from {assets:,} assets a change"
    yield table(title, ["α", *SENSITIVITIES], rows)


def _all_rules(closes: pd.Series, *, first: int = 0) -> dict[str, pd.DataFrame]:
    filtered, raw = Estimates(closes, "filtered", first=first), Estimates(closes, "raw").to_frame()
    # Errors added for one sensitivity can move another's alerts. A second pass, like any later
    # run from the cache, sees them all.
    for _ in range(2):
        found = {name: settled_alerts(closes, filtered, name) for name in SENSITIVITIES}
    return found | {
        _OBVIOUS: baselines.obvious_rule(closes, raw),
        _THREE: baselines.three_deviations(raw),
    }


def _delay(closes: pd.Series, alerts: pd.DataFrame) -> float:
    days = (alerts["date"] - closes.index[CHANGE_DAY]).dt.days
    return float(min(days[days > 0], default=np.inf))


def _label(name: str) -> str:
    return name if name in _STEADY else f"**{name}**"
