"""Three rules to compare Tailwatch's with."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.stats import levy_stable

from benchmarks.calibration.alarms import Alarm
from benchmarks.calibration.models import SCALE, Change, stable
from benchmarks.calibration.paths import SETTINGS, STEPS
from tailwatch.alerts.changes.reference import ReferenceTest
from tailwatch.compiling.compiled import compiled
from tailwatch.screening.history import History
from tailwatch.tails.weekly import Curve

_REARM = 1.0
#: Raw estimates that span one window.
_A_WINDOW = SETTINGS.window // STEPS["raw"] + 1
#: The three-deviation rule starts this many days later than the others.
THREE_DEVIATIONS_WAIT = (_A_WINDOW - 1) * STEPS["raw"]
_ORACLE_DECADES = 2000


def obvious_rule(history: History, raw: Curve) -> list[Alarm]:
    """Raise an alarm when raw α is 1.96 standard errors from its reference."""
    test = ReferenceTest.of(history, raw, SETTINGS.window)
    z = test.z_against(test.reference, test.reference_error)
    return _episodes(test.curve.days, z, limit=1.96)


def three_deviations(raw: Curve) -> list[Alarm]:
    """Raise an alarm when raw α is 3 standard deviations from the mean of earlier windows."""
    past = pd.Series(raw.alpha).shift(_A_WINDOW).expanding(_A_WINDOW)
    z = (raw.alpha - past.mean()) / past.std()
    return _episodes(raw.days, z.to_numpy(), limit=3)


def _episodes(days: np.ndarray, z: np.ndarray, *, limit: float) -> list[Alarm]:
    rows, side = [], 0
    for day, value in zip(days, z, strict=True):
        if side * value < _REARM:
            side = 0
        if not side and abs(value) > limit:
            side = np.sign(value)
            rows.append(Alarm(day, "lighter" if side > 0 else "heavier"))
    return rows


def oracle(history: History, change: Change, *, false_alarms: float) -> list[Alarm]:
    """Run the CUSUM that knows both distributions, set for `false_alarms` in ten years."""
    scores = _log_ratio(np.diff(np.log(history.closes.values)) / SCALE, change)
    alarms = _alarms(scores, _oracle_limit(change, false_alarms))
    return [Alarm(day, change.direction) for day in history.closes.days[1:][alarms]]


@cache
def _oracle_limit(change: Change, false_alarms: float) -> float:
    returns = stable(3650 * _ORACLE_DECADES, np.random.default_rng(0), alpha=change.before)
    scores = _log_ratio(returns, change)
    low, high = 0.0, 16.0
    while high - low > 0.01:
        limit = (low + high) / 2
        too_many = _alarms(scores, limit).sum() > false_alarms * _ORACLE_DECADES
        low, high = (limit, high) if too_many else (low, limit)
    return high


def _log_ratio(returns: np.ndarray, change: Change) -> np.ndarray:
    grid, after = _log_density(change.after)
    return np.interp(np.arcsinh(np.abs(returns)), grid, after - _log_density(change.before)[1])


@cache
def _log_density(alpha: float) -> tuple[np.ndarray, np.ndarray]:
    grid = np.linspace(0, np.arcsinh(200), 120)
    return grid, levy_stable.logpdf(np.sinh(grid), alpha, 0)


@compiled
def _alarms(scores, limit):
    alarms, total = np.zeros(scores.size, dtype=np.bool_), 0.0
    for day in range(scores.size):
        total = max(total + scores[day], 0.0)
        if total >= limit:
            alarms[day], total = True, 0.0
    return alarms
