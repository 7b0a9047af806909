"""The part of a page that shows one asset, or one sample, with its charts."""

import math
import os
from collections.abc import Mapping
from dataclasses import asdict
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from tailwatch.common.arrays import as_days
from tailwatch.estimators.diagnostics import check_sample
from tailwatch.evaluation.latest_forecast import loss_forecasts
from tailwatch.queries.state import SubjectDetail
from tailwatch.reporting import charts
from tailwatch.reporting.attention import Attention, is_current
from tailwatch.reporting.page import check_page_path, render, write_page
from tailwatch.risk.settings import HEADLINE_LEVEL, RiskSettings

if TYPE_CHECKING:
    from tailwatch.estimators.fit import TailFit


def asset_section(
    asset: Attention, detail: SubjectDetail, anchors: Mapping[str, str], as_of: date
) -> Markup:
    """`anchors` holds the id of every asset on the page, by name."""
    summary, forecasts = asset.summary, detail.forecasts
    return render(
        "asset.html",
        asset=asset,
        summary=summary,
        detail=detail,
        anchors=anchors,
        latest={s: summary.latest[s] for s in ("filtered", "raw") if s in summary.latest},
        edges=loss_forecasts(forecasts, RiskSettings(levels=(HEADLINE_LEVEL,), horizons=(1,))),
        records=[record for record in detail.backtests if record.observations],
        past_alerts=[alert for alert in reversed(detail.alerts) if not is_current(alert, as_of)],
        left_out=sum(days.size for days in detail.history.left_out.values()),
        estimators=_estimator_rows(detail.estimators),
        charts=_asset_charts(asset, detail),
    )


def _asset_charts(asset: Attention, detail: SubjectDetail) -> dict[str, charts.Chart]:
    closes, returns, outlook = (
        detail.history.closes,
        detail.history.returns,
        asset.summary.latest_forecast,
    )
    if not closes.days.size:
        return {}
    drawn = charts.rolling_alpha(charts.by_series(detail.estimates))
    drawn["price"] = charts.line(closes.values, closes.days)
    drawn["alerts"] = charts.episodes(detail.alerts, outlook.stress_since if outlook else None)
    if detail.forecasts.days.size:
        drawn["losses"] = charts.moves_against_forecasts(detail.history, detail.forecasts)
    elif returns.days.size:
        drawn["returns"] = charts.line(returns.values, returns.days)
    # The returns behind the latest estimate, which may be older than the latest close.
    raw = asset.summary.latest.get("raw", {})
    end = returns.count_to(np.datetime64(raw["date"], "D")) if raw else None
    window = returns.values[:end][-detail.window :]
    return drawn | charts.diagnostics(window, raw.get("alpha") or math.nan)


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
    check_page_path(path)
    values = returns.to_numpy(dtype=float)
    lower, upper = math.nan, math.nan
    if math.isfinite(fit.standard_error):
        lower, upper = fit.confidence_interval(0.95)
    estimate = {"alpha": fit.alpha, "lower": lower, "upper": upper, "clipped": fit.clipped}
    checks = asdict(check_sample(values)) | {"status": "ok", "n": values.size}
    drawn = charts.rolling_alpha(charts.by_series(rolling)) | {"returns": _line(returns)}
    if closes is not None and not closes.empty:
        drawn["price"] = _line(closes)
    write_page(
        "sample.html",
        path,
        name=name,
        span=returns.index[[0, -1]].tolist() if isinstance(returns.index, pd.DatetimeIndex) else [],
        latest={"raw": estimate | checks},
        estimators=_estimator_rows(table.assign(series="raw", estimator=table.index)),
        charts=drawn | charts.diagnostics(values, fit.alpha),
    )


def _line(series: pd.Series) -> charts.Chart:
    dated = isinstance(series.index, pd.DatetimeIndex)
    return charts.line(series, as_days(series.index.tz_localize(None)) if dated else None)


def _estimator_rows(table: pd.DataFrame) -> dict[str, dict[str, dict[str, Any]]]:
    """Rows by estimator, then by series, in the table's order."""
    rows: dict[str, dict[str, dict[str, Any]]] = {}
    names = list(table.columns)
    for cells in table.to_numpy(dtype=object):
        row = dict(zip(names, cells, strict=True))
        rows.setdefault(row["estimator"], {})[row["series"]] = row
    return rows
