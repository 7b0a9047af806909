"""The numbers behind each chart, packed small. static/charts.js draws them on demand.

No user's text goes in: Plotly reads its labels as markup.
"""

import base64
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailwatch.estimators.diagnostics import rank_autocorrelations
from tailwatch.estimators.kernel.pair_sums import pair_sum_quantiles
from tailwatch.monitoring.returns import as_days
from tailwatch.reporting.attention import Alert
from tailwatch.reporting.views import Columns

Chart = dict[str, Any]

_FEWEST_RETURNS = 30
# The 16 levels that the widest regression fits, and one on each side that it never sees. Further
# out, two crashes in a window would set the axes and flatten the rest.
_LEVELS = np.array([0.025, *np.arange(1, 17) / 17, 0.975])


def history(
    closes: pd.Series | None,
    returns: pd.Series,
    estimates: Mapping[str, Columns],
    alerts: Sequence[Alert] = (),
) -> dict[str, Chart]:
    """The charts that run along time, leaving out those with nothing to show."""
    charts: dict[str, Chart] = {}
    if closes is not None and not closes.empty:
        charts["price"] = _line(closes)
    if not returns.empty:
        charts["returns"] = _line(returns)
    curves = {
        series: {"days": _runs(as_days(columns["date"]))}
        | {name: _floats(columns[name]) for name in ("alpha", "lower", "upper")}
        for series, columns in estimates.items()
        if not pd.isna(columns["alpha"]).all()
    }
    if curves:
        charts["alpha"] = curves
    if "raw" in curves:
        charts["scale"] = {"days": curves["raw"]["days"], "y": _floats(estimates["raw"]["scale"])}
    if charts and alerts:
        charts["alerts"] = {
            "day": [alert.day.isoformat() for alert in alerts],
            "end": [alert.resolved_on and alert.resolved_on.isoformat() for alert in alerts],
            "kind": [a.direction if a.kind == "shift" else a.kind for a in alerts],
        }
    return charts


def diagnostics(values: np.ndarray, alpha: float) -> dict[str, Chart]:
    """The quantile plot and the correlogram of one sample of raw returns."""
    if values.size < _FEWEST_RETURNS or np.ptp(values) == 0:
        return {}
    single, sums = np.quantile(values, _LEVELS), pair_sum_quantiles(values, _LEVELS)
    signed, absolute = rank_autocorrelations(np.array([values, np.abs(values)]))
    return {
        "quantiles": {
            "levels": _floats(_LEVELS),
            "single": _floats(single),
            "sums": _floats(sums),
            "alpha": float(alpha) if np.isfinite(alpha) else None,
        },
        "correlogram": {
            "n": values.size,
            "returns": _floats(signed),
            "sizes": _floats(absolute),
        },
    }


def _line(series: pd.Series) -> Chart:
    """A series without dates has no "days", and is drawn against its positions."""
    line: Chart = {"y": _floats(series)}
    if isinstance(series.index, pd.DatetimeIndex):
        line["days"] = _runs(as_days(series.index.tz_localize(None)))
    return line


def _floats(values: ArrayLike) -> str:
    """Base64 of little-endian float32: seven digits, more than any label shows."""
    with np.errstate(over="ignore"):
        return base64.b64encode(np.asarray(values, dtype="<f4").tobytes()).decode()


def _runs(days: np.ndarray) -> list[int]:
    """Days as step, count, step, count…, starting from 1970-01-01. Ten full years take four."""
    steps = np.diff(days.astype(np.int64), prepend=0)
    starts = np.flatnonzero(np.r_[True, steps[1:] != steps[:-1]])
    counts = np.diff(starts, append=steps.size)
    return np.column_stack([steps[starts], counts]).ravel().tolist()
