"""How much can be lost from the latest close, and whether that is unusual."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from tailwatch.alerts.episode import Episode
from tailwatch.alerts.rules.stress import usual_shortfall
from tailwatch.risk.forecasts import Forecasts
from tailwatch.risk.settings import HEADLINE_LEVEL, SIDES, ZONES, RiskSettings


@dataclass(frozen=True)
class LossForecast:
    """A forecast made on the close of `date`, with its Basel traffic light."""

    date: date
    level: float
    horizon: int
    side: str
    value_at_risk: float
    expected_shortfall: float
    young: bool
    #: Of the latest `judged` forecasts, so many were breached, which puts them in `zone`.
    breaches: int
    judged: int
    zone: str


@dataclass(frozen=True)
class LatestForecast:
    """Tomorrow's 97.5% forecast for a long position, beside the usual one."""

    forecast: LossForecast
    usual_shortfall: float
    #: The day on which the open stress episode began, even if stress alerts are off.
    stress_since: date | None

    def precedes(self, last_close: date | None) -> bool:
        """Whether closes have come since, as when they have long given no return."""
        return last_close is not None and self.forecast.date < last_close


def latest_forecast(forecasts: Forecasts, stress: Sequence[Episode]) -> LatestForecast | None:
    if not forecasts.days.size:
        return None
    since = next((e.date.astype(date) for e in stress[-1:] if e.resolved_on is None), None)
    headline = _latest(forecasts, HEADLINE_LEVEL, 1, "long")
    # Before a quiet weekend, the usual one is a weekend's too.
    usual = usual_shortfall(forecasts) * forecasts.pace[forecasts.latest]
    return LatestForecast(headline, float(usual), since)


def loss_forecasts(forecasts: Forecasts, settings: RiskSettings) -> list[LossForecast]:
    """By level, then horizon, then side."""
    return [
        _latest(forecasts, level, horizon, side)
        for level in settings.levels
        for horizon in settings.horizons
        for side in SIDES
        if forecasts.days.size
    ]


def _latest(forecasts: Forecasts, level: float, horizon: int, side: str) -> LossForecast:
    cell = (*forecasts.at(level, horizon, side), forecasts.latest)
    return LossForecast(
        date=forecasts.days[forecasts.latest].item(),
        level=level,
        horizon=horizon,
        side=side,
        value_at_risk=float(forecasts.value_at_risk[cell]),
        expected_shortfall=float(forecasts.expected_shortfall[cell]),
        young=bool(forecasts.short_history[forecasts.latest]),
        breaches=int(forecasts.breaches[cell]),
        judged=int(forecasts.judged[cell]),
        zone=ZONES[forecasts.zone[cell]],
    )
