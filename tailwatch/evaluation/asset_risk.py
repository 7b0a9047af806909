"""An asset's loss forecasts, as `risk` is told them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tailwatch.alerts.facts import Facts
from tailwatch.alerts.rules.stress import find_stress
from tailwatch.evaluation.evaluate import AssetSettings
from tailwatch.evaluation.latest_forecast import (
    LatestForecast,
    LossForecast,
    latest_forecast,
    loss_forecasts,
)
from tailwatch.portfolios.breakdown import Breakdown, break_down
from tailwatch.portfolios.history import PortfolioHistory
from tailwatch.risk.backtests import Backtest, track_record
from tailwatch.screening.history import History


@dataclass(frozen=True, kw_only=True)
class AssetRisk:
    """One asset's latest forecasts, each with the tests of all that came before it."""

    settings: AssetSettings
    stale: bool
    outlook: LatestForecast | None
    forecasts: Sequence[tuple[LossForecast, Backtest]]
    #: For a book that can be valued.
    breakdown: Breakdown | None = None
    problem: str | None = None
    notes: Sequence[str] = ()

    @classmethod
    def of(cls, settings: AssetSettings, history: History, **known: Any) -> "AssetRisk":
        forecasts = settings.forecast(history)
        stress = find_stress(Facts(history, settings.alerts, known_forecasts=forecasts))
        stood_still = forecasts.latest < forecasts.days.size - 1
        return cls(
            settings=settings,
            stale=stood_still or history.days_behind(settings.alerts.stale_days)[1],
            outlook=latest_forecast(forecasts, stress),
            breakdown=break_down(history) if isinstance(history, PortfolioHistory) else None,
            forecasts=[
                (f, track_record(forecasts, level=f.level, horizon=f.horizon, side=f.side))
                for f in loss_forecasts(forecasts, settings.risk)
            ],
            **known,
        )
