"""The last three years of α, small enough for a row of the table."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from tailwatch.monitoring.returns import as_days
from tailwatch.reporting.views import Columns

_DAYS = 1096
_MOST_POINTS = 40


@dataclass(frozen=True)
class Sparkline:
    """SVG paths in a box of 100 by 100, with time running right to the report's day.

    The top is α = 2. The bottom is α = 1 unless the curve goes lower, so that rows compare and
    noise looks small.
    """

    line: str
    band: str


def sparkline(estimates: Columns | None, as_of: date) -> Sparkline | None:
    """None if there is no estimate in the period. A failed window breaks the line."""
    if estimates is None:
        return None
    age = (np.datetime64(as_of) - as_days(estimates["date"])).astype(int)
    # The newest row in each stretch of days, so that the line ends on the latest estimate.
    is_newest = np.diff(age * _MOST_POINTS // _DAYS, append=-_DAYS) != 0
    rows = np.flatnonzero(is_newest & (age < _DAYS))
    values = np.array([estimates[name][rows] for name in ("alpha", "lower", "upper")], dtype=float)
    if np.isnan(values[0]).all():
        return None
    x = 100 - 100 * age[rows] / _DAYS
    alpha, lower, upper = np.minimum(100 * (2 - values) / max(2 - np.nanmin(values[0]), 1), 100)
    return Sparkline(
        line="".join(f"M{_points(x[run], alpha[run])}h0" for run in _unbroken(alpha)),
        band="".join(
            f"M{_points(x[run], upper[run])} {_points(x[run][::-1], lower[run][::-1])}z"
            for run in _unbroken(lower + upper)
        ),
    )


def _unbroken(values: np.ndarray) -> list[slice]:
    edges = np.flatnonzero(np.diff(np.isfinite(values), prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]


def _points(x: np.ndarray, y: np.ndarray) -> str:
    return " ".join(f"{a:.0f},{b:.0f}" for a, b in zip(x.tolist(), y.tolist(), strict=True))
