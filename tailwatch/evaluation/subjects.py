"""The subjects that can be watched, with a class for each kind."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import ClassVar, Generic, TypeVar

import pandas as pd

from tailwatch.alerts.settings import AlertSettings
from tailwatch.common.dated import Dated
from tailwatch.common.subject_kind import SubjectKind
from tailwatch.portfolios.breakdown import Breakdown, Valuation, break_down, latest_valuation
from tailwatch.portfolios.composition import Composition
from tailwatch.portfolios.history import (
    VALUATION_VERSION,
    PortfolioHistory,
    forecast_of,
    value_portfolio,
)
from tailwatch.risk.forecasts import Forecasts
from tailwatch.risk.settings import HEADLINE_LEVEL, RiskSettings
from tailwatch.screening.calendars import Calendar
from tailwatch.screening.history import AssetHistory, History
from tailwatch.tails.settings import RollingSettings

Past = TypeVar("Past", bound=History)


@dataclass(frozen=True, kw_only=True)
class Subject(Generic[Past]):
    """Something that is watched, with all that the user chose for it except how to fetch it."""

    kind: ClassVar[SubjectKind]
    #: Whether its closes come from a source. Otherwise they are calculated from what it `needs`.
    is_fetched: ClassVar[bool] = False

    name: str
    #: Where the closes come from, in words.
    source: str = ""
    calendar: Calendar = "auto"
    holidays: str | None = None
    rolling: RollingSettings = field(default_factory=RollingSettings)
    alerts: AlertSettings = field(default_factory=AlertSettings)
    risk: RiskSettings = field(default_factory=RiskSettings)

    @property
    def needs(self) -> tuple[str, ...]:
        """The names of the assets that it is calculated from."""
        return ()

    @property
    def fingerprint(self) -> str | None:
        """A hash of how it is calculated, which changes with a portfolio's holdings or weights."""
        return None

    @property
    def problem(self) -> str | None:
        """Why it cannot be calculated from any prices, such as an unreadable holdings file."""
        return None

    def calculate(self, assets: Mapping[str, AssetHistory], as_of: date) -> Past:
        """Make its history from those of the assets that it needs, unless it is fetched."""
        raise NotImplementedError

    def forecast(self, history: Past) -> Forecasts:
        """Forecast at the chosen levels and horizons, and at the one that the alerts read."""
        return forecast_of(
            history,
            levels=tuple(sorted({*self.risk.levels, HEADLINE_LEVEL})),
            horizons=tuple(sorted({*self.risk.horizons, 1})),
        )

    def valuation(self, history: Past) -> Valuation | None:
        return None

    def breakdown(self, history: Past) -> Breakdown | None:
        return None


@dataclass(frozen=True, kw_only=True)
class AssetSubject(Subject[AssetHistory]):
    kind = SubjectKind.ASSET
    is_fetched = True

    skip_returns: Sequence[date] = ()

    def screen(self, closes: pd.Series | Dated, as_of: date, *, live: bool = False) -> AssetHistory:
        return AssetHistory.of(
            closes,
            as_of,
            self.calendar,
            skip_returns=self.skip_returns,
            holidays=self.holidays,
            live=live,
        )


@dataclass(frozen=True, kw_only=True)
class PortfolioSubject(Subject[PortfolioHistory]):
    kind = SubjectKind.PORTFOLIO

    composition: Composition

    @property
    def needs(self) -> tuple[str, ...]:
        return self.composition.needs

    @property
    def fingerprint(self) -> str:
        return f"{VALUATION_VERSION}:{self.composition.fingerprint}"

    @property
    def problem(self) -> str | None:
        return self.composition.problem

    def calculate(self, assets: Mapping[str, AssetHistory], as_of: date) -> PortfolioHistory:
        return value_portfolio(self.composition, assets, as_of)

    def valuation(self, history: PortfolioHistory) -> Valuation:
        return latest_valuation(history)

    def breakdown(self, history: PortfolioHistory) -> Breakdown:
        return break_down(history)
