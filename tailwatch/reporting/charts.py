"""The numbers behind each chart, packed small. static/charts.js draws them on demand.

No user's text goes in: Plotly reads its labels as markup.
"""

import base64
from collections.abc import Mapping, Sequence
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
Columns = dict[str, np.ndarray]

_DRAWN = ("alpha", "lower", "upper", "scale")
_FEWEST_RETURNS = 30
# The 16 levels that the widest regression fits, and one on each side that it never sees. Further
# out, two crashes in a window would set the axes and flatten the rest.
_LEVELS = np.array([0.025, *np.arange(1, 17) / 17, 0.975])


def by_series(estimates: pd.DataFrame | None) -> dict[str, Columns]:
    """Rolling estimates split into "filtered" and "raw", where present, each in date order."""
    if estimates is None or estimates.empty:
        return {}
    ordered = estimates.sort_values("date", kind="stable")
    series = ordered["series"].to_numpy()
    columns = {name: ordered[name].to_numpy(float, na_value=np.nan) for name in _DRAWN}
    columns["date"] = as_days(ordered["date"])
    return {
        name: {column: values[series == name] for column, values in columns.items()}
        for name in ("filtered", "raw")
        if name in series
    }


def line(values: ArrayLike, days: np.ndarray | None = None) -> Chart:
    """Without days, the values are drawn against their positions."""
    return {"y": _floats(values)} | ({} if days is None else {"days": _runs(days)})


def rolling_alpha(estimates: Mapping[str, Columns]) -> dict[str, Chart]:
    """The charts of α and of the scale, leaving out those with nothing to show."""
    curves = {
        series: {"days": _runs(columns["date"])}
        | {name: _floats(columns[name]) for name in ("alpha", "lower", "upper")}
        for series, columns in estimates.items()
        if not np.isnan(columns["alpha"]).all()
    }
    charts: dict[str, Chart] = {"alpha": curves} if curves else {}
    if "raw" in curves:
        charts["scale"] = line(estimates["raw"]["scale"], estimates["raw"]["date"])
    return charts


def moves_against_forecasts(history: History, forecasts: Forecasts) -> Chart:
    """Each day's simple return, beside the 97.5% forecasts made at the close before.

    The last point is the forecast that is still to be tried.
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
    """The alerts to mark, and the present stress even if its kind of alert is off."""
    found = [(a.date, a.resolved_on, a.direction if a.kind == "shift" else a.kind) for a in alerts]
    if stress_since and not any(kind == "stress" and not end for _, end, kind in found):
        found.append((stress_since, None, "stress"))
    return {
        "day": [day.isoformat() for day, _, _ in found],
        "end": [end and end.isoformat() for _, end, _ in found],
        "kind": [kind for _, _, kind in found],
    }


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
