"""How much can be lost from the latest close, and whether that is unusual."""

import datetime as dt
from dataclasses import dataclass

from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.rules.stress import find_stress, usual_shortfall
from tailwatch.risk.forecasts import Forecasts
from tailwatch.risk.settings import HEADLINE_LEVEL, SIDES, ZONES, RiskSettings
from tailwatch.screening.history import History


@dataclass(frozen=True)
class LossForecast:
    """A forecast made on the close of `date`, with its Basel traffic light."""

    date: dt.date
    level: float
    horizon: int
    side: str
    value_at_risk: float
    expected_shortfall: float
    young: bool
    #: The backtest: `breaches` of the latest `judged` forecasts put them in `zone`.
    breaches: int
    judged: int
    zone: str


@dataclass(frozen=True)
class LatestForecast(LossForecast):
    """The one-day 97.5% forecast for a long position, which alerts and headlines quote."""

    usual_shortfall: float
    #: The day on which the open stress episode began, even if stress alerts are off.
    stress_since: dt.date | None

    def precedes(self, last_close: dt.date | None) -> bool:
        """Whether closes have come since it was made, as they do when they give no return."""
        return last_close is not None and self.date < last_close


def latest_forecast(inputs: RuleInputs[History]) -> LatestForecast | None:
    if not (forecasts := inputs.forecasts).days.size:
        return None
    stress = inputs.found_by(find_stress)
    since = next((e.date.astype(dt.date) for e in stress[-1:] if e.resolved_on is None), None)
    # Before a quiet weekend, the usual shortfall is a weekend's too.
    usual = float(usual_shortfall(forecasts) * forecasts.pace[forecasts.latest])
    headline = _latest(forecasts, HEADLINE_LEVEL, 1, "long")
    return LatestForecast(**vars(headline), usual_shortfall=usual, stress_since=since)


def loss_forecasts(forecasts: Forecasts, settings: RiskSettings) -> list[LossForecast]:
    """List the forecasts of the last close by level, then horizon, then side."""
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
