"""Drawdowns, loss forecasts and backtests in words, for both the report and the terminal."""

import math

from tailwatch.alerts.sentences import phrases
from tailwatch.common.text import money, part
from tailwatch.evaluation.latest_forecast import LatestForecast, LossForecast
from tailwatch.portfolios.breakdown import Valuation
from tailwatch.portfolios.scenarios import Scenario
from tailwatch.queries.state import SubjectState
from tailwatch.risk.backtests import Backtest
from tailwatch.risk.forecasts import FEWEST_RETURNS

_NO_FORECAST = f"There is no loss forecast yet. It needs at least {FEWEST_RETURNS} returns."
DRAWDOWN_KEY = (
    "Move is the change into the last close. Drawdown is how far that close is below the highest "
    "recent one."
)
SHORTFALL_KEY = (
    "Expected shortfall (ES) is the average loss on the worst 1 day in 40 (97.5%), forecast for "
    "the next day and a long position."
)
SCENARIOS_KEY = (
    "What today’s positions would have lost in the worst past periods. Where one had no price "
    "yet, the others are scaled up in its place."
)


def loss(fraction: float) -> str:
    """Format a loss as a percentage. It is capped, since a short position's has no bound."""
    if not math.isfinite(fraction):
        return "–"
    return "over 999%" if fraction >= 10 else phrases.percent(fraction)


def move(fraction: float | None) -> str:
    if fraction is None:
        return "–"
    return "over +999%" if fraction >= 10 else f"{fraction:+z.1%}".replace("-", "−")


def drawdown(fraction: float | None) -> str:
    return "–" if fraction is None else f"{fraction:z.1%}"


def confidence(level: float) -> str:
    return f"{100 * level:g}%"


def loss_with_amount(fraction: float, valuation: Valuation | None) -> str:
    if valuation is None or valuation.capital is None:
        return loss(fraction)
    return f"{loss(fraction)} ({money(fraction * valuation.capital, valuation.currency)})"


def scenario_loss(scenario: Scenario, valuation: Valuation) -> str:
    unpriced = f", {part(scenario.stood_in)} of it unpriced" if scenario.stood_in > 0.0005 else ""
    return loss_with_amount(scenario.loss, valuation) + unpriced


def times_usual(forecast: LatestForecast | None) -> float:
    """Divide the expected shortfall by the usual one. The result is NaN if there is none."""
    if forecast is None or not forecast.usual_shortfall > 0:
        return math.nan
    return forecast.expected_shortfall / forecast.usual_shortfall


def multiple(times: float) -> str:
    if not math.isfinite(times):
        return "–"
    return f"{times:.1f}×" if times < 100 else "over 99×"


def breaches(forecast: LossForecast) -> str:
    return f"{forecast.breaches} of {forecast.judged}"


def traffic_light(forecast: LossForecast) -> str:
    """Name the backtest's zone and its breaches, for text that has no colour and little room."""
    zone = "RED" if forecast.zone == "red" else forecast.zone
    return f"{zone}, {forecast.breaches}/{forecast.judged}"


def expected_breaches(forecast: LossForecast) -> str:
    return f"{(1 - forecast.level) * forecast.judged:.1f}"


def backtest_cells(test: Backtest) -> list[str]:
    """Make a row of the table of backtests: the forecast, its breaches, p-values and score."""
    p_values = (test.kupiec_p, test.christoffersen_p, test.dynamic_quantile_p, test.shortfall_p)
    return [
        *(confidence(test.level), str(test.horizon), test.side),
        *(f"{test.breaches:,}", f"{test.expected:,.1f}"),
        *("–" if math.isnan(p) else "<0.001" if p < 0.001 else f"{p:.3f}" for p in p_values),
        f"{test.fz0:.3g}" if math.isfinite(test.fz0) else "–",
    ]


def describe_drawdown(state: SubjectState) -> str:
    days, last = state.subject.alerts.fall_days, state.last_move
    text = f"It is {drawdown(state.drawdown)} below the highest of its last {days} closes"
    return f"{text}." if last is None else f"{text}, after a last move of {move(last)}."


def describe_forecast(state: SubjectState) -> str:
    """Say how much can be lost, whether that is unusual, and any reason to doubt the figure."""
    forecast, valuation = state.latest_forecast, state.valuation
    notes = valuation.notes if valuation else []
    if forecast is None:
        if state.problem and not (state.subject.is_fetched or valuation):
            return "It cannot be valued, so it has no forecast."
        return " ".join([_NO_FORECAST, *notes])
    text = f"In stress since {forecast.stress_since}. " if forecast.stress_since else ""
    text += f"As of {forecast.date}, its" if state.forecast_is_old else "Its"
    text += f" expected shortfall is {loss_with_amount(forecast.expected_shortfall, valuation)}"
    if math.isfinite(times := times_usual(forecast)):
        compared = "near" if 0.85 < times < 1.15 else multiple(times)
        text += f", {compared} the usual {loss(forecast.usual_shortfall)}"
    text += "."
    if forecast.zone == "red":
        text += (
            f" The backtest is red, so the forecast may be too low: {breaches(forecast)} outcomes "
            f"breached the VaR, against {expected_breaches(forecast)} expected."
        )
    if forecast.young:
        text += " The forecast rests on a short history."
    return " ".join([text, *notes])


def describe_value_and_forecast(state: SubjectState) -> str:
    valuation = state.valuation
    if valuation is None or valuation.value is None:
        return describe_forecast(state)
    return f"It is worth {money(valuation.value, valuation.currency)}. {describe_forecast(state)}"
