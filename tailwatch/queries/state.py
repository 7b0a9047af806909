"""A subject's state, as `status`, `risk` and the report show it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import pandas as pd

from tailwatch.alerts.records import AlertRecord
from tailwatch.evaluation.regime import Regime
from tailwatch.evaluation.snapshot import Snapshot
from tailwatch.evaluation.subjects import Subject
from tailwatch.portfolios.breakdown import Breakdown
from tailwatch.risk.backtests import Backtest
from tailwatch.risk.forecasts import Forecasts
from tailwatch.screening.history import History
from tailwatch.tails.rolling import CHECK_COLUMNS, HEADLINE_COLUMNS

#: An alert that is over, such as a shock, stays in a subject's state for this many days.
RECENT_ALERT_DAYS = 7
SHOWN_COLUMNS = (*HEADLINE_COLUMNS, *CHECK_COLUMNS)
NOT_EVALUATED = Regime(
    "no estimate", "Nothing is evaluated yet. `tailwatch run` fetches and estimates."
)


@dataclass(frozen=True, kw_only=True)
class SubjectState(Snapshot):
    """A snapshot as seen on some day. It is small enough to keep for thousands of subjects."""

    subject: Subject
    #: Trading days missed since the last close, and whether that is too many.
    days_behind: int
    stale: bool
    regime: Regime = NOT_EVALUATED
    #: Each series' latest estimate with its checks, if it has one. A missing number is None.
    latest: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    #: The open and the recent alerts, oldest first, without the withdrawn.
    alerts: Sequence[AlertRecord] = ()
    silenced_until: date | None = None
    #: Why the last run failed for this subject, or why it cannot be calculated now.
    problem: str | None = None
    #: Only `risk` has these: a portfolio's positions and scenarios, and how a file was read.
    breakdown: Breakdown | None = None
    notes: Sequence[str] = ()

    @classmethod
    def of(cls, subject: Subject, snapshot: Snapshot, as_of: date, **more: Any) -> "SubjectState":
        days_behind, stale = snapshot.staleness(as_of, subject.holidays)
        return cls(subject=subject, days_behind=days_behind, stale=stale, **vars(snapshot) | more)

    @property
    def name(self) -> str:
        return self.subject.name

    @property
    def open_alerts(self) -> int:
        return sum(alert.is_open for alert in self.alerts)

    @property
    def forecast_is_old(self) -> bool:
        """Whether the feed is stale, or its latest closes have given no return to forecast from."""
        forecast, last_close = self.latest_forecast, self.last_close
        return bool(last_close and (self.stale or (forecast and forecast.precedes(last_close))))


@dataclass(frozen=True, kw_only=True)
class SubjectDetail:
    """The past behind a state, for the report's charts and tables. Any part may be empty."""

    history: History
    #: At the stored levels and horizons, and at those of the latest forecast.
    forecasts: Forecasts
    backtests: Sequence[Backtest]
    #: Rolling estimates of both series, thinned to what a chart can show, the latest included.
    estimates: pd.DataFrame
    #: For the latest date: series, estimator, alpha and standard_error.
    estimators: pd.DataFrame
    #: The number of returns in each of those estimates.
    window: int
    #: Every alert but the withdrawn, oldest first.
    alerts: Sequence[AlertRecord]
    breakdown: Breakdown | None = None
