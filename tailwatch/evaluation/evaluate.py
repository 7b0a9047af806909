"""The computing step of a night, which `monitor` shares: a pure function of an asset's screened
closes, its estimates and its settings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from tailwatch.alerts.all_rules import find_episodes, read_limits
from tailwatch.alerts.episode import Episode, LimitReading
from tailwatch.alerts.facts import DroppedClose, Facts
from tailwatch.alerts.rules.stress import find_stress
from tailwatch.alerts.settings import AlertSettings
from tailwatch.common.dated import Dated
from tailwatch.evaluation.latest_forecast import LatestForecast, latest_forecast
from tailwatch.evaluation.regime import Regime, describe_regime
from tailwatch.portfolios.composition import Composition
from tailwatch.portfolios.history import (
    VALUATION_VERSION,
    PortfolioHistory,
    forecast_of,
    value_portfolio,
)
from tailwatch.risk.forecasts import Forecasts
from tailwatch.risk.settings import FORECAST_VERSION, HEADLINE_LEVEL, RiskSettings
from tailwatch.screening.calendars import Calendar
from tailwatch.screening.history import AssetHistory, History
from tailwatch.tails.settings import METHOD_VERSION, RollingSettings
from tailwatch.tails.weekly import WeeklyEstimates

#: Differs between two releases whose alerts can differ for the same closes and settings.
ALERTS_VERSION = f"{METHOD_VERSION}.{FORECAST_VERSION}"
#: How a portfolio's `source` begins.
PORTFOLIO = "portfolio"


@dataclass(frozen=True, kw_only=True)
class AssetSettings:
    """All that a user has chosen for one asset or portfolio, apart from how to get its closes."""

    name: str
    #: Where the closes come from, in words.
    source: str = ""
    calendar: Calendar = "auto"
    holidays: str | None = None
    skip_returns: Sequence[date] = ()
    rolling: RollingSettings = field(default_factory=RollingSettings)
    alerts: AlertSettings = field(default_factory=AlertSettings)
    risk: RiskSettings = field(default_factory=RiskSettings)
    #: What a portfolio holds. None for an asset.
    book: Composition | None = None

    @property
    def is_book(self) -> bool:
        return self.book is not None

    @property
    def needs(self) -> tuple[str, ...]:
        """The assets that a book is valued from: its members, and the rates that convert them."""
        return self.book.needs if self.book else ()

    @property
    def composition(self) -> str | None:
        """Changes when a book's holdings or weights do. None for an asset."""
        return f"{VALUATION_VERSION}:{self.book.fingerprint}" if self.book else None

    def value(self, members: Mapping[str, AssetHistory], as_of: date) -> PortfolioHistory:
        """A book's history, from those of the assets that it `needs`."""
        assert self.book is not None
        return value_portfolio(self.book, members, as_of)

    def screen(self, closes: pd.Series | Dated, as_of: date, *, live: bool = False) -> AssetHistory:
        return AssetHistory.of(
            closes,
            as_of,
            self.calendar,
            skip_returns=self.skip_returns,
            holidays=self.holidays,
            live=live,
        )

    def forecast(self, history: History) -> Forecasts:
        """The alerts read tomorrow's 97.5% forecast, whichever others are wanted."""
        return forecast_of(
            history,
            levels=tuple(sorted({*self.risk.levels, HEADLINE_LEVEL})),
            horizons=tuple(sorted({*self.risk.horizons, 1})),
        )


@dataclass(frozen=True)
class Evaluation:
    forecasts: Forecasts
    #: Oldest first. Later data changes nothing but an open episode's end.
    episodes: list[Episode]
    regime: Regime
    outlook: LatestForecast | None
    #: By kind, where each of the user's limits stands at the latest close.
    limits: Mapping[str, LimitReading]


def evaluate(
    history: History,
    estimates: WeeklyEstimates,
    settings: AssetSettings,
    *,
    dropped: Sequence[DroppedClose] = (),
) -> Evaluation:
    """Forecast losses and run every rule over the whole history. Nothing is remembered."""
    alerts, window = settings.alerts, settings.rolling.window
    forecasts = settings.forecast(history)
    facts = Facts(history, alerts, estimates, window, dropped, forecasts)
    episodes = find_episodes(facts)
    regime = describe_regime(history, estimates, episodes, window=window, settings=alerts)
    outlook = latest_forecast(forecasts, facts.found_by(find_stress))
    return Evaluation(forecasts, episodes, regime, outlook, read_limits(facts))
