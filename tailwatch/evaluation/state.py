"""Where an asset stands, as `status` and the report are told it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from tailwatch.alerts.ledger import Entry
from tailwatch.common.dated import Dated
from tailwatch.evaluation.evaluate import AssetSettings
from tailwatch.evaluation.latest_forecast import LatestForecast, LossForecast
from tailwatch.evaluation.regime import Regime
from tailwatch.evaluation.snapshot import Snapshot
from tailwatch.portfolios.breakdown import Breakdown, Valuation
from tailwatch.risk.forecasts import Forecasts
from tailwatch.screening.history import History
from tailwatch.tails.rolling import CHECK_COLUMNS, HEADLINE_COLUMNS

#: An alert that is over, such as a shock, stays in a summary for this many days.
RECENT_ALERT_DAYS = 7
SHOWN_COLUMNS = (*HEADLINE_COLUMNS, *CHECK_COLUMNS)


@dataclass(frozen=True, kw_only=True)
class AssetSummary:
    """Enough for a row of a table, and small enough to keep for thousands of assets."""

    settings: AssetSettings
    last_close: date | None
    close: float | None
    #: The move into that close, and its fall from the recent high, as fractions.
    last_move: float | None = None
    fall: float | None = None
    #: For a book that can be valued.
    worth: Valuation | None = None
    #: Trading days missed since the last close, and whether that is too many.
    days_behind: int
    stale: bool
    #: Each series' latest estimate with its checks, if it has one. A missing number is None.
    latest: Mapping[str, Mapping[str, Any]]
    #: Weekly α of the series that the rules read, `settings.alerts.series`.
    trend: Dated
    regime: Regime
    #: None until there are enough returns for a forecast.
    outlook: LatestForecast | None
    #: The latest forecast at each stored level, horizon and side.
    forecasts: Sequence[LossForecast]
    #: The open and the recent alerts, oldest first, without the withdrawn.
    alerts: Sequence[Entry]
    silenced_until: date | None = None
    #: Why the last run failed for this asset, if it did.
    problem: str | None = None

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def outlook_is_old(self) -> bool:
        return self.stale or bool(self.outlook and self.outlook.precedes(self.last_close))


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
    #: For a book that can be valued.
    breakdown: Breakdown | None = None


def summarize(
    settings: AssetSettings, standing: Snapshot, as_of: date, **state: Any
) -> AssetSummary:
    """`state` holds the fields that a standing does not give."""
    days_behind, stale = standing.days_behind(as_of, settings.holidays)
    return AssetSummary(
        settings=settings,
        last_close=standing.last_close,
        close=standing.close,
        last_move=standing.last_move,
        fall=standing.fall,
        worth=standing.worth,
        days_behind=days_behind,
        stale=stale,
        trend=standing.trend,
        **state,
    )
