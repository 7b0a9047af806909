"""Small assets with made-up estimates and alerts, so that a test knows what a page must show."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailwatch.alerts.records import AlertRecord
from tailwatch.common.arrays import as_days
from tailwatch.common.dated import Dated
from tailwatch.evaluation.evaluate import rule_inputs
from tailwatch.evaluation.latest_forecast import latest_forecast, loss_forecasts
from tailwatch.evaluation.regime import Regime
from tailwatch.evaluation.subjects import AssetSubject, PortfolioSubject
from tailwatch.portfolios.breakdown import Breakdown, Position, Valuation
from tailwatch.queries.state import SubjectDetail, SubjectState
from tailwatch.reporting.report import write_report
from tailwatch.risk.backtests import track_records
from tailwatch.risk.settings import ZONES

AS_OF = date(2024, 6, 28)  # a Friday
HOSTILE = [
    "<script>document.title='run'</script>",
    "</script><img src=x onerror=\"document.title='run'\">",
    "<!--<script>",
    "=1+1",
    "{{ 7*7 }} %{x} \"' &amp;",
]


def closes(days=500, *, end=AS_OF, freq="D"):
    returns = 0.02 * np.random.default_rng(1).standard_t(3, days)
    index = pd.date_range(end=end, periods=days, freq=freq, name="date")
    return pd.Series(100 * np.exp(np.cumsum(returns)), index=index)


def estimates(alpha=1.6, *, end=AS_OF, **columns):
    """Ten weekly windows that end at `alpha` for filtered returns, and 0.2 lower for raw."""
    days = pd.date_range(end=end, periods=10, freq="7D")
    curve = alpha + np.linspace(0.09, 0, 10)
    frame = pd.DataFrame(
        {
            "date": days.append(days),
            "series": ["raw"] * 10 + ["filtered"] * 10,
            "alpha": np.r_[curve - 0.2, curve],
        }
    )
    frame = frame.assign(lower=frame["alpha"] - 0.15, upper=frame["alpha"] + 0.15)
    usual = {"clipped": False, "status": "ok", "scale": 0.015, "straightness": 0.998}
    for prefix in ("", "abs_"):
        usual[f"{prefix}rank_autocorrelation"] = 0.02
        usual[f"{prefix}rank_autocorrelation_p"] = usual[f"{prefix}portmanteau_p"] = 0.5
    return frame.assign(**usual | {"failed_checks": ""} | columns)


def alert(kind, day, *, direction=None, resolved_on=None, message=None, acknowledged=False):
    end = day if kind == "shock" else resolved_on
    return AlertRecord(
        date=date.fromisoformat(day),
        kind=kind,
        direction=direction,
        cause="",
        message=message or f"The {kind} message.",
        resolved_on=end and date.fromisoformat(end),
        resolution=resolved_on and "It is over.",
        acknowledged=acknowledged,
    )


class Asset(NamedTuple):
    state: SubjectState
    detail: SubjectDetail

    def with_forecast(self, *, stress_since=None, times=1.0, **forecast):
        """Forecast an expected shortfall of 6%, which is so many `times` the usual one."""
        figures = {"value_at_risk": 0.04, "expected_shortfall": 0.06, "young": False}
        backtest = {"zone": "green", "breaches": 5, "judged": 250}
        headline = replace(self.state.latest_forecast, **figures | backtest | forecast)
        latest = replace(
            headline,
            usual_shortfall=headline.expected_shortfall / times,
            stress_since=stress_since,
        )
        forecasts = [headline, *self.state.forecasts[1:]]
        past = self.detail.forecasts
        zone, short = np.full_like(past.zone, ZONES.index(headline.zone)), past.short_history.copy()
        short[-1] = headline.young
        return Asset(
            replace(self.state, latest_forecast=latest, forecasts=forecasts),
            replace(self.detail, forecasts=replace(past, zone=zone, short_history=short)),
        )

    def in_stress(self, times=2.5):
        return self.with_forecast(stress_since=date(2024, 6, 20), times=times)

    def called(self, name, **settings):
        kind = PortfolioSubject if "composition" in settings else AssetSubject
        renamed = kind(name=name, **{"source": self.state.subject.source} | settings)
        return self._replace(state=replace(self.state, subject=renamed))


def asset(
    name="coin",
    *,
    regime="steady",
    alpha=1.6,
    alerts=(),
    prices=None,
    rolling=None,
    window=365,
    positions=None,
    as_of=AS_OF,
    **fields,
):
    """The forecasts are real ones, of `prices`. `fields` go into its state."""
    subject = AssetSubject(name=name, source="a simulated feed")
    history = subject.screen(closes() if prices is None else prices, as_of)
    forecasts = subject.forecast(history)
    rolling = estimates(alpha) if rolling is None else rolling
    dated = rolling.assign(date=rolling["date"].dt.date).sort_values("date")
    rows = dated.astype(object).where(dated.notna(), None).to_dict("records")
    filtered = dated[dated["series"] == "filtered"]
    latest = latest_forecast(rule_inputs(subject, history))
    behind, stale = history.days_behind(None)
    days, values = history.closes.days, history.closes.values
    state = SubjectState(
        subject=subject,
        last_close=days[-1].item() if days.size else None,
        close=values[-1] if days.size else None,
        days_behind=behind,
        stale=stale,
        latest={row["series"]: row for row in rows},
        trend=Dated(as_days(filtered["date"]), filtered["alpha"].to_numpy()),
        regime=Regime(label=regime, detail=f"The regime is {regime}."),
        latest_forecast=latest and replace(latest, stress_since=None),
        forecasts=loss_forecasts(forecasts, subject.risk),
        alerts=alerts,
    )
    table = [
        (series, estimator, row["alpha"], 0.07)
        for series, row in state.latest.items()
        for estimator in ("iqr", "wls16", "average")
    ]
    detail = SubjectDetail(
        history=history,
        forecasts=forecasts,
        backtests=track_records(forecasts, subject.risk),
        estimates=rolling,
        estimators=pd.DataFrame(table, columns=["series", "estimator", "alpha", "standard_error"]),
        window=window,
        alerts=alerts,
        breakdown=positions
        and Breakdown(
            Valuation(currency=None, value=None, capital=None, carried=0, notes=[]),
            [
                Position(name=n, units=None, value=None, weight=w, share=s)
                for n, (w, s) in positions.items()
            ],
            [],
        ),
    )
    return Asset(replace(state, **fields), detail)


def write(assets, path, **options):
    """Write the report, and return the names whose details it loaded."""
    details, loaded = {one.state.name: one.detail for one in assets}, []

    def load(name):
        loaded.append(name)
        return details[name]

    write_report([one.state for one in assets], load, path, as_of=AS_OF, **options)
    return loaded


def awkward_assets():
    """Assets at every stage short of a healthy one."""
    bare = {"regime": "warming up", "rolling": estimates()[:0]}
    failed = estimates(np.nan, status="most returns are tied", failed_checks="ties")
    patchy = estimates()
    patchy.loc[[3, 5, 9, 19], ["alpha", "lower", "upper"]] = np.nan
    return [
        asset("no closes", prices=closes()[:0], problem="No such pair.", **bare),
        asset("one close", prices=closes(1), **bare),
        asset("short history", prices=closes(40), **bare),
        asset("pegged", prices=closes() * 0 + 1, regime="no estimate", rolling=failed),
        asset("negative", prices=closes() - closes().median()),
        asset("patchy", rolling=patchy),
        asset("no errors", rolling=estimates(lower=np.nan, upper=np.nan)),
        asset("raw only", rolling=estimates().query("series == 'raw'")),
        asset("clipped", rolling=estimates(clipped=True).assign(alpha=2.0, upper=2.0)),
    ]
