"""An asset's present state, in a word and a sentence."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from tailwatch.monitoring.history import Curve, History
from tailwatch.monitoring.returns import Calendar, as_days, trades_weekdays
from tailwatch.monitoring.rules import phrases
from tailwatch.monitoring.rules.alert_settings import DEFAULT_SETTINGS, AlertSettings
from tailwatch.monitoring.rules.reference import Comparison
from tailwatch.monitoring.volatility import WARM_UP
from tailwatch.text import counted

# The open alerts that name a regime, the most urgent first.
_ALERTED = (
    ("shift", "heavier", "heavier", "Tails have grown heavier, as confirmed on {day}."),
    ("early_warning", "heavier", "watch", "Tails may be growing heavier: early warning on {day}."),
    ("shift", "lighter", "lighter", "Tails have grown lighter, as confirmed on {day}."),
)


@dataclass(frozen=True)
class Regime:
    """Where an asset stands.

    Attributes
    ----------
    label
        "heavier", "watch", "lighter", "steady", "no estimate" or "warming up".
    detail
        The same in a sentence or two, with the figures.
    ready_on
        While warming up, the day from which a shift can be judged if no close is missed.
    """

    label: str
    detail: str
    ready_on: date | None = None


def describe_regime(
    closes: pd.Series,
    estimates: pd.DataFrame,
    alerts: pd.DataFrame,
    *,
    window: int,
    as_of: date,
    settings: AlertSettings = DEFAULT_SETTINGS,
    calendar: Calendar = "auto",
) -> Regime:
    """The regime on ``as_of``. ``alerts`` is what `find_alerts` gave for the same arguments."""
    history = History.of(closes, as_of, calendar)
    curve = Curve.of(estimates, settings.series, history.as_of, latest=True)
    comparison = Comparison.of(history, curve, window)
    problem = _problem(history, estimates, curve, window)
    reading = problem or _reading(comparison)

    for kind, direction, label, sentence in _ALERTED:
        if (day := _open_since(alerts, kind, direction, history.as_of)) is not None:
            return Regime(label, f"{sentence.format(day=day)} {reading}".strip())
    if problem:
        return Regime("no estimate", problem)
    if not curve.days.size or np.isnan(comparison.reference[-1]):
        return _warming_up(history, comparison, calendar)
    if "shift" not in settings.kinds:
        return Regime("no estimate", f"Shift alerts are off, so no change is judged. {reading}")
    return Regime("steady", f"No change in tails is signalled. {reading}")


def _open_since(
    alerts: pd.DataFrame, kind: str, direction: str, as_of: np.datetime64
) -> np.datetime64 | None:
    if alerts.empty:
        return None
    opened, resolved = (as_days(pd.to_datetime(alerts[name])) for name in ("date", "resolved_on"))
    matches = (alerts["kind"] == kind) & (alerts["direction"] == direction)
    rows = matches.to_numpy(dtype=bool, na_value=False) & (opened <= as_of) & ~(resolved <= as_of)
    return opened[rows].max() if rows.any() else None


def _problem(history: History, estimates: pd.DataFrame, curve: Curve, window: int) -> str | None:
    """Why there is no present α with an error, where waiting will not bring one."""
    if not history.closes.days.size:
        return "There are no closes yet."
    returns = history.returns.values
    if returns.size >= window and np.count_nonzero(returns[-window:]) < WARM_UP:
        return "The price hardly moves, so it has no tail index."
    if estimates.empty:
        return None
    days = as_days(estimates["date"])
    rows = np.flatnonzero(
        (estimates["series"] == curve.series).to_numpy() & (days <= history.as_of)
    )
    if not rows.size:
        return None
    row = rows[days[rows].argmax()]
    if curve.days.size and curve.days[-1] == days[row]:
        return None
    status = estimates["status"].iloc[row] if "status" in estimates else "ok"
    why = f": {status.rstrip('.')}" if isinstance(status, str) and status != "ok" else ""
    return f"The window to {days[row]} gives no α with a standard error{why}."


def _reading(comparison: Comparison) -> str:
    curve = comparison.curve
    if not curve.days.size:
        return ""
    reading = f"On {curve.days[-1]}, {phrases.subject(curve)} was {phrases.estimate(curve, -1)}"
    if np.isnan(comparison.reference[-1]):
        return f"{reading}."
    return f"{reading}, against a reference of {comparison.describe_reference(-1)}."


def _warming_up(history: History, comparison: Comparison, calendar: Calendar) -> Regime:
    """A shift needs an estimate, and another that is a whole window older."""
    series, window = comparison.curve.series, comparison.window
    have = history.series(series).days.size
    first = int(comparison.ends[0]) if comparison.ends.size else max(have, window)
    missing = max(first + window - have, 1)
    if series == "filtered":
        missing += max(WARM_UP - int(np.count_nonzero(history.returns.values)), 0)

    if trades_weekdays(history.closes.days, calendar)[-1]:
        ready = np.busday_offset(history.as_of, missing, roll="backward")
    else:
        ready = history.as_of + missing
    detail = f"A shift can be judged from about {ready}, after {counted(missing, 'more close')}."
    if have >= 2 * window:
        detail += " The prices reach back far enough already: a backfill would do it now."
    return Regime(
        "warming up", f"{detail} {_reading(comparison)}".strip(), pd.Timestamp(ready).date()
    )
