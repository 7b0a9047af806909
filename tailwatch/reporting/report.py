"""The HTML report: one self-contained page for all assets, or for one sample."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from datetime import date
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from markupsafe import Markup

from tailwatch.monitoring.returns import as_days, daily_returns
from tailwatch.reporting import charts
from tailwatch.reporting.attention import Attention, list_alerts, weigh_attention
from tailwatch.reporting.headline import choose_headline
from tailwatch.reporting.page import check_page_path, render, write_page
from tailwatch.reporting.sparkline import Sparkline, sparkline
from tailwatch.reporting.views import AssetView, by_series

if TYPE_CHECKING:
    from tailwatch.estimators.fit import TailFit

__all__ = ["AssetView", "check_page_path", "write_report", "write_sample_report"]


class _Asset(NamedTuple):
    """All that is kept of a view: its row of the table, and its section of the page."""

    standing: Attention
    trend: Sparkline | None
    section: Markup


def write_report(
    views: Iterable[AssetView],
    path: str | os.PathLike[str],
    *,
    as_of: date,
    simulated: bool = False,
) -> None:
    """Write the page for `views`, which are taken one at a time and not kept.

    `as_of` is the day against which freshness is judged. With `simulated`, the page says that
    its prices are not real.
    """
    check_page_path(path)
    anchors: set[str] = set()
    assets = [_describe(view, _new_anchor(view.name, anchors), as_of) for view in views]
    assets.sort(key=lambda asset: asset.standing.priority)
    standings = [asset.standing for asset in assets]
    write_page(
        "report.html",
        path,
        as_of=as_of,
        simulated=simulated,
        verdict=choose_headline(standings),
        standings=standings,
        assets=assets,
    )


def write_sample_report(
    path: str | os.PathLike[str],
    *,
    name: str,
    returns: pd.Series,
    table: pd.DataFrame,
    fit: "TailFit",
    closes: pd.Series | None = None,
    rolling: pd.DataFrame | None = None,
) -> None:
    """Write the page for one sample of `returns`, which need not be dated.

    `table` is from `TailFit.to_frame` or `compare`, and `rolling` holds rolling estimates.
    """
    from tailwatch.estimators.diagnostics import check_sample

    check_page_path(path)
    values = returns.to_numpy(dtype=float)
    lower, upper = math.nan, math.nan
    if math.isfinite(fit.standard_error):
        lower, upper = fit.confidence_interval(0.95)
    estimate: dict[str, Any] = {
        "alpha": fit.alpha,
        "lower": lower,
        "upper": upper,
        "clipped": fit.clipped,
    }
    estimate |= asdict(check_sample(values)) | {"status": "ok", "n": values.size}
    write_page(
        "sample.html",
        path,
        name=name,
        span=returns.index[[0, -1]].tolist() if isinstance(returns.index, pd.DatetimeIndex) else [],
        latest={"raw": estimate},
        estimators=_estimator_rows(table.assign(series="raw", estimator=table.index)),
        charts=charts.history(closes, returns, by_series(rolling))
        | charts.diagnostics(values, fit.alpha),
    )


def _describe(view: AssetView, anchor: str, as_of: date) -> _Asset:
    estimates = by_series(view.estimates)
    latest = {
        series: {name: values[-1] for name, values in columns.items()}
        for series, columns in estimates.items()
    }
    alerts = list_alerts(view.alerts)
    standing = weigh_attention(view, alerts, latest, anchor=anchor, as_of=as_of)
    returns = daily_returns(view.closes, calendar=view.calendar)
    raw = latest.get("raw", {})
    window = _latest_window(returns.values, raw, view.window)
    section = render(
        "asset.html",
        view=view,
        standing=standing,
        latest=latest,
        past_alerts=[alert for alert in alerts if not alert.is_current(as_of)],
        left_out=len(returns.left_out),
        estimators=_estimator_rows(view.estimators),
        charts=charts.history(view.closes, returns.values, estimates, alerts)
        | charts.diagnostics(window, raw.get("alpha") or math.nan),
    )
    return _Asset(standing, sparkline(estimates.get("filtered"), as_of), section)


def _latest_window(returns: pd.Series, estimate: Mapping[str, Any], size: int) -> np.ndarray:
    """The returns behind the latest estimate, which may be older than the latest close."""
    values = returns.to_numpy(dtype=float)
    if estimate:
        values = values[as_days(returns.index) <= as_days(estimate["date"])]
    return values[-size:]


def _estimator_rows(table: pd.DataFrame) -> dict[str, dict[str, dict[str, Any]]]:
    """Rows by estimator, then by series, in the table's order."""
    rows: dict[str, dict[str, dict[str, Any]]] = {}
    names = list(table.columns)
    for cells in table.to_numpy(dtype=object):
        row = dict(zip(names, cells, strict=True))
        rows.setdefault(row["estimator"], {})[row["series"]] = row
    return rows


def _new_anchor(name: str, taken: set[str]) -> str:
    """An id made from the name, so that a link to an asset still works on tomorrow's page."""
    stem = anchor = "asset-" + re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")
    count = 1
    while anchor in taken:
        count += 1
        anchor = f"{stem}_{count}"
    taken.add(anchor)
    return anchor
