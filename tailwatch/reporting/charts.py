"""The numbers behind each chart, packed small. static/charts.js draws them on demand.

No user's text goes in: Plotly reads its labels as markup.
"""

import base64
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailwatch.alerts.records import AlertRecord
from tailwatch.common.arrays import as_days
from tailwatch.estimators.diagnostics import rank_autocorrelations
from tailwatch.estimators.kernel.pair_sums import pair_sum_quantiles
from tailwatch.risk.forecasts import Forecasts
from tailwatch.risk.settings import HEADLINE_LEVEL, SIDES
from tailwatch.screening.history import History

Chart = dict[str, Any]

_FEWEST_RETURNS = 30
# The 16 quantiles that the widest regression fits, and one on each side that it never sees.
# Further out, two crashes in a window would set the axes and flatten the rest.
_QUANTILES = np.array([0.025, *np.arange(1, 17) / 17, 0.975])


def line(values: ArrayLike, days: np.ndarray | None = None) -> Chart:
    """Pack a line. Without days, the values are drawn against 1, 2, 3 and so on."""
    return {"y": _floats(values)} | ({} if days is None else {"days": _runs(days)})


def rolling_alpha(estimates: pd.DataFrame | None) -> dict[str, Chart]:
    """Pack the charts of α and of the scale, leaving out those with nothing to show."""
    charts: dict[str, Chart] = {}
    if estimates is None or estimates.empty:
        return charts
    for series, rows in estimates.sort_values("date").groupby("series"):
        if rows["alpha"].notna().any():
            days = as_days(rows["date"])
            curve = {name: _floats(rows[name]) for name in ("alpha", "lower", "upper")}
            charts.setdefault("alpha", {})[series] = {"days": _runs(days)} | curve
            if series == "raw":
                charts["scale"] = line(rows["scale"], days)
    return charts


def moves_against_forecasts(history: History, forecasts: Forecasts) -> Chart:
    """Pack each day's simple return, beside the 97.5% forecasts made at the close before.

    The last point is the forecast for the next day, which has no return yet.
    """
    days = np.append(history.closes.days, history.closes.days[-1] + 1)
    with np.errstate(over="ignore"):
        moves = np.append(np.expm1(history.moves), np.nan)
    none = np.full(days.size - forecasts.days.size, np.nan)
    long, short = (forecasts.at(HEADLINE_LEVEL, 1, side) for side in SIDES)
    low = np.append(none, -forecasts.value_at_risk[long])
    high = np.append(none, forecasts.value_at_risk[short])
    return {
        "days": _runs(days),
        "y": _floats(moves),
        "low": _floats(low),
        "high": _floats(high),
        "shortfall": _floats(np.append(none, -forecasts.expected_shortfall[long])),
        # Decided here, as seven digits could turn a near miss into a breach.
        "breaches": {
            "long": np.datetime_as_string(days[moves < low]).tolist(),
            "short": np.datetime_as_string(days[moves > high]).tolist(),
        },
    }


def episodes(alerts: Sequence[AlertRecord], stress_since: date | None) -> Chart:
    """Pack the alerts to mark, and the present stress even if its kind of alert is off."""
    found = [(a.date, a.resolved_on, a.direction if a.kind == "shift" else a.kind) for a in alerts]
    if stress_since and not any(kind == "stress" and not end for _, end, kind in found):
        found.append((stress_since, None, "stress"))
    return {
        "day": [day.isoformat() for day, _, _ in found],
        "end": [end and end.isoformat() for _, end, _ in found],
        "kind": [kind for _, _, kind in found],
    }


def diagnostics(values: np.ndarray, alpha: float) -> dict[str, Chart]:
    """Pack the quantile plot and the correlogram of one sample of raw returns."""
    if values.size < _FEWEST_RETURNS or np.ptp(values) == 0:
        return {}
    single, sums = np.quantile(values, _QUANTILES), pair_sum_quantiles(values, _QUANTILES)
    signed, absolute = rank_autocorrelations(np.array([values, np.abs(values)]))
    return {
        "quantiles": {
            "levels": _floats(_QUANTILES),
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


def _floats(values: ArrayLike) -> str:
    """Encode as base64 of little-endian float32. Its seven digits are more than any label shows."""
    with np.errstate(over="ignore"):
        return base64.b64encode(np.asarray(values, dtype="<f4").tobytes()).decode()


def _runs(days: np.ndarray) -> list[int]:
    """Encode days as step, count, step, count… from 1970-01-01. With no gap, that is 4 numbers."""
    steps = np.diff(days.astype(np.int64), prepend=0)
    starts = np.flatnonzero(np.r_[True, steps[1:] != steps[:-1]])
    counts = np.diff(starts, append=steps.size)
    return np.column_stack([steps[starts], counts]).ravel().tolist()
