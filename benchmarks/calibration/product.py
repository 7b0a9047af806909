"""The product's own rules on a simulated asset."""

import numpy as np
import pandas as pd

from benchmarks.calibration.paths import SETTINGS, Estimates
from tailwatch.monitoring.history import Curve, History
from tailwatch.monitoring.rules import AlertSettings, find_alerts
from tailwatch.monitoring.rules.reference import Comparison
from tailwatch.monitoring.rules.thresholds import Limits

# A borrowed error puts z out by about a tenth, so a row under this share of its limit is safe.
_NEAR = 0.8


def change_alerts(closes: pd.Series, estimates: pd.DataFrame, sensitivity) -> pd.DataFrame:
    """Shifts and early warnings."""
    settings = AlertSettings(sensitivity=sensitivity, kinds=("shift", "early_warning"))
    as_of = closes.index[-1].date()
    return find_alerts(closes, estimates, window=SETTINGS.window, as_of=as_of, settings=settings)


def settled_alerts(closes: pd.Series, estimates: Estimates, sensitivity) -> pd.DataFrame:
    """`change_alerts`, once every window that could open a shift has its own bootstrap error."""
    limits = Limits.at(AlertSettings(sensitivity=sensitivity).false_alarms)
    while True:
        frame = estimates.to_frame()
        alerts = change_alerts(closes, frame, sensitivity)
        comparison = compare(closes, frame)
        days, z = comparison.curve.days, comparison.z
        warned = _within(days, alerts[alerts["kind"] == "early_warning"], first_too=True)
        near = (np.abs(z) > _NEAR * limits.shift) | warned & (z < -_NEAR * limits.confirmation)
        shifts = alerts[alerts["kind"] == "shift"]
        near = near & ~_within(days, shifts, first_too=False) | np.isin(days, shifts["date"])
        rows = np.append(np.flatnonzero(near), comparison.sources[:, near])
        if not estimates.add_errors(pd.DatetimeIndex(days[rows[rows >= 0]])):
            return alerts


def compare(closes: pd.Series, estimates: pd.DataFrame) -> Comparison:
    history = History.of(closes, closes.index[-1].date(), "auto")
    curve = Curve.of(estimates, estimates["series"].iloc[0], history.as_of)
    return Comparison.of(history, curve, SETTINGS.window)


def _within(days: np.ndarray, alerts: pd.DataFrame, *, first_too: bool) -> np.ndarray:
    opened, resolved = (alerts[name].to_numpy()[:, None] for name in ("date", "resolved_on"))
    begun = days >= opened if first_too else days > opened
    return (begun & ~(days > resolved)).any(axis=0)
