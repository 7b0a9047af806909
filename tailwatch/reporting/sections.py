"""The part of a page that shows one subject, or one sample, with its charts."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from tailwatch.common.arrays import as_days
from tailwatch.evaluation.latest_forecast import loss_forecasts
from tailwatch.queries.state import SubjectDetail, SubjectState
from tailwatch.reporting import charts
from tailwatch.reporting.attention import Attention, is_current
from tailwatch.reporting.page import render, write_page
from tailwatch.risk.settings import HEADLINE_LEVEL, RiskSettings
from tailwatch.tails.periods import Period


def subject_section(
    subject: Attention, detail: SubjectDetail, anchors: Mapping[str, str], as_of: date
) -> Markup:
    """Render a subject's section. `anchors` holds the id of every subject on the page, by name."""
    state, forecasts = subject.state, detail.forecasts
    return render(
        "subject.html",
        subject=subject,
        state=state,
        detail=detail,
        anchors=anchors,
        latest={s: state.latest[s] for s in ("filtered", "raw") if s in state.latest},
        sides=loss_forecasts(forecasts, RiskSettings(levels=(HEADLINE_LEVEL,), horizons=(1,))),
        backtests=[backtest for backtest in detail.backtests if backtest.observations],
        past_alerts=[alert for alert in reversed(detail.alerts) if not is_current(alert, as_of)],
        left_out=sum(days.size for days in detail.history.left_out.values()),
        estimators=_estimator_rows(detail.estimators),
        charts=_subject_charts(state, detail),
    )


def _subject_charts(state: SubjectState, detail: SubjectDetail) -> dict[str, charts.Chart]:
    closes, returns, forecast = detail.history.closes, detail.history.returns, state.latest_forecast
    if not closes.days.size:
        return {}
    drawn = charts.rolling_alpha(detail.estimates)
    drawn["price"] = charts.line(closes.values, closes.days)
    drawn["alerts"] = charts.episodes(detail.alerts, forecast.stress_since if forecast else None)
    if detail.forecasts.days.size:
        drawn["losses"] = charts.moves_against_forecasts(detail.history, detail.forecasts)
    elif returns.days.size:
        drawn["returns"] = charts.line(returns.values, returns.days)
    # The returns behind the latest estimate, which may be older than the latest close.
    raw = state.latest.get("raw", {})
    end = returns.count_to(np.datetime64(raw["date"], "D")) if raw else None
    window = returns.values[:end][-detail.window :]
    return drawn | charts.diagnostics(window, raw.get("alpha") or math.nan)


def write_sample_report(
    path: Path,
    name: str,
    period: Period,
    *,
    closes: pd.Series | None = None,
    rolling: pd.DataFrame | None = None,
) -> None:
    """Write the page for one sample of returns, dated or not, with any `rolling` estimates."""
    returns, table, fit = period.returns, period.table, period.fit
    lower, upper = fit.confidence_interval()
    estimate = {"alpha": fit.alpha, "lower": lower, "upper": upper, "clipped": fit.clipped}
    checks = asdict(period.checks) | {"status": "ok", "n": returns.size}
    drawn = charts.rolling_alpha(rolling) | {"returns": _line(returns)}
    if closes is not None and not closes.empty:
        drawn["price"] = _line(closes)
    write_page(
        "sample.html",
        path,
        name=name,
        span=period.span,
        latest={"raw": estimate | checks},
        estimators=_estimator_rows(table.assign(series="raw", estimator=table.index)),
        charts=drawn | charts.diagnostics(returns.to_numpy(dtype=float), fit.alpha),
    )


def _line(series: pd.Series) -> charts.Chart:
    dated = isinstance(series.index, pd.DatetimeIndex)
    return charts.line(series, as_days(series.index.tz_localize(None)) if dated else None)


def _estimator_rows(table: pd.DataFrame) -> dict[str, dict[str, dict[str, Any]]]:
    """Index the rows by estimator, then by series, in the table's order."""
    rows: dict[str, dict[str, dict[str, Any]]] = {}
    for row in table.to_dict("records"):
        rows.setdefault(row["estimator"], {})[row["series"]] = row
    return rows
