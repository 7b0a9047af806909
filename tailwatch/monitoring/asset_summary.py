"""Where an asset stands, as `status` and the report are told it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import pandas as pd

from tailwatch.alerts.ledger import Entry
from tailwatch.monitoring.assessment import AssetSettings
from tailwatch.monitoring.loss_outlook import LatestForecast, Outlook
from tailwatch.monitoring.tail_regime import Regime
from tailwatch.risk.forecasts import Forecasts
from tailwatch.screening.history import Dated, History
from tailwatch.tails.rolling import CHECK_COLUMNS, HEADLINE_COLUMNS
from tailwatch.tails.weekly import WeeklyEstimates

#: An alert that is over, such as a shock, stays in a summary for this many days.
RECENT_ALERT_DAYS = 7
SHOWN_COLUMNS = (*HEADLINE_COLUMNS, *CHECK_COLUMNS)


@dataclass(frozen=True, kw_only=True)
class AssetSummary:
    """Enough for a row of a table, and small enough to keep for thousands of assets."""

    settings: AssetSettings
    last_close: date | None
    close: float | None
    #: Trading days missed since the last close, and whether that is too many.
    days_behind: int
    stale: bool
    #: Each series' latest estimate with its checks, if it has one. A missing number is None.
    latest: Mapping[str, Mapping[str, Any]]
    #: Weekly α of the series that the rules read, `settings.alerts.series`.
    trend: Dated
    regime: Regime
    #: None until there are enough returns for a forecast.
    outlook: Outlook | None
    #: The latest forecast at each stored level, horizon and side.
    forecasts: Sequence[LatestForecast]
    #: The open and the recent alerts, oldest first, without the withdrawn.
    alerts: Sequence[Entry]
    silenced_until: date | None = None
    #: Why the last run failed for this asset, if it did.
    problem: str | None = None

    @property
    def name(self) -> str:
        return self.settings.name


@dataclass(frozen=True, kw_only=True)
class AssetDetail:
    """The past behind a summary, for charts and track records. Any part may be empty."""

    history: History
    #: At the stored levels and horizons, and at the outlook's.
    forecasts: Forecasts
    #: Rolling estimates of both series, thinned to what a chart can show, the latest included.
    estimates: pd.DataFrame
    #: For the latest date: series, estimator, sigma, alpha and standard_error.
    estimators: pd.DataFrame
    #: Returns in each of those estimates.
    window: int
    #: Every alert but the withdrawn, oldest first.
    alerts: Sequence[Entry]
    #: Each member's share of a portfolio's shortfall.
    shares: Mapping[str, float]


def summarize(
    settings: AssetSettings,
    history: History,
    estimates: WeeklyEstimates,
    *,
    latest: Mapping[str, Mapping[str, Any]],
    alerts: Sequence[Entry],
    **state: Any,
) -> AssetSummary:
    """Keep what a summary needs of an asset's past. `state` holds its other fields."""
    closes, curve = history.closes, estimates.curve(latest=True)
    days_behind, stale = history.days_behind(settings.alerts.stale_days)
    recent = history.as_of.astype(date) - timedelta(days=RECENT_ALERT_DAYS - 1)
    return AssetSummary(
        settings=settings,
        last_close=closes.days[-1].item() if closes.days.size else None,
        close=float(closes.values[-1]) if closes.days.size else None,
        days_behind=days_behind,
        stale=stale or not closes.days.size,
        latest={s: {name: row[name] for name in SHOWN_COLUMNS} for s, row in latest.items()},
        trend=Dated(curve.days, curve.alpha),
        alerts=[
            entry
            for entry in alerts
            if not entry.withdrawn and (entry.resolved_on is None or entry.date >= recent)
        ],
        **state,
    )
