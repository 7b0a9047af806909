"""Small assets with made-up estimates and alerts, so that a test knows what a page must show."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from tailwatch.monitoring.regime import Regime
from tailwatch.reporting.report import AssetView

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
    return {
        "date": pd.Timestamp(day),
        "kind": kind,
        "direction": direction,
        "message": message or f"The {kind} message.",
        "resolved_on": pd.Timestamp(day if kind == "shock" else resolved_on),
        "resolution": resolved_on and "It is over.",
        "acknowledged": acknowledged,
    }


def view(name="coin", *, regime="steady", alpha=1.6, alerts=(), **changes):
    table = pd.DataFrame(
        [
            (series, estimator, 2 ** (1 / value), value, 0.07)
            for series, value in (("raw", alpha - 0.2), ("filtered", alpha))
            for estimator in ("iqr", "wls16", "average")
        ],
        columns=["series", "estimator", "sigma", "alpha", "standard_error"],
    )
    usual = AssetView(
        name=name,
        source="a simulated feed",
        closes=closes(),
        calendar="auto",
        estimates=estimates(alpha),
        estimators=table,
        alerts=pd.DataFrame(list(alerts)).assign(id=range(1, len(alerts) + 1)),
        regime=Regime(label=regime, detail=f"The regime is {regime}.", ready_on=None),
        window=365,
    )
    return replace(usual, **changes)


def awkward_views():
    """Assets at every stage short of a healthy one."""
    bare = {"regime": "warming up", "estimates": pd.DataFrame(), "estimators": pd.DataFrame()}
    failed = estimates(np.nan, status="most returns are tied", failed_checks="ties")
    patchy = estimates()
    patchy.loc[[3, 5, 9, 19], ["alpha", "lower", "upper"]] = np.nan
    return [
        view("no closes", closes=pd.Series(dtype=float), problem="No such pair.", **bare),
        view("one close", closes=closes(1), **bare),
        view("young", closes=closes(40), **bare),
        view("pegged", closes=closes() * 0 + 1, regime="no estimate", estimates=failed),
        view("negative", closes=closes() - closes().median()),
        view("patchy", estimates=patchy),
        view("no errors", estimates=estimates(lower=np.nan, upper=np.nan)),
        view("raw only", estimates=estimates().query("series == 'raw'")),
        view("clipped", estimates=estimates(clipped=True).assign(alpha=2.0, upper=2.0)),
    ]
