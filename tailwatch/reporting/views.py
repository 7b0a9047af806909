"""What the report is told about an asset."""

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tailwatch.monitoring.returns import Calendar

if TYPE_CHECKING:
    from tailwatch.monitoring.regime import Regime

#: A frame as plain arrays, which are many times quicker to pick from.
Columns = dict[str, np.ndarray]

# Converting a column costs more than anything done with it, and estimates come with dozens.
_SHOWN = (
    *("date", "series", "alpha", "lower", "upper", "clipped", "status"),
    *("scale", "straightness", "failed_checks"),
    *("rank_autocorrelation", "rank_autocorrelation_p", "portmanteau_p"),
    *("abs_rank_autocorrelation", "abs_rank_autocorrelation_p", "abs_portmanteau_p"),
)


@dataclass(frozen=True, kw_only=True)
class AssetView:
    """One asset up to the report's day. The series and any of the frames may be empty.

    Attributes
    ----------
    source
        Where the closes come from, in words.
    estimates
        Rolling estimates of both series, thinned to what a chart can show, the latest included.
    estimators
        For the latest date: ``series``, ``estimator``, ``sigma``, ``alpha``, ``standard_error``.
    alerts
        Every episode, with its ``id`` and whether it is ``acknowledged``.
    problem
        Why the last run failed for this asset, if it did.
    """

    name: str
    source: str
    closes: pd.Series
    calendar: Calendar
    estimates: pd.DataFrame
    estimators: pd.DataFrame
    alerts: pd.DataFrame
    regime: "Regime"
    window: int
    silenced_until: date | None = None
    problem: str | None = None


def by_series(estimates: pd.DataFrame | None) -> dict[str, Columns]:
    """Rolling estimates split into "filtered" and "raw", where present, each in date order."""
    if estimates is None or estimates.empty:
        return {}
    columns = {name: np.asarray(estimates[name].array) for name in _SHOWN if name in estimates}
    order = np.argsort(columns["date"], kind="stable")
    rows = {series: order[columns["series"][order] == series] for series in ("filtered", "raw")}
    return {
        series: {name: values[chosen] for name, values in columns.items()}
        for series, chosen in rows.items()
        if chosen.size
    }
