"""Loss forecasts and their record, worded once for the report and the terminal."""

import math

from tailwatch.alerts.sentences import phrases
from tailwatch.common.text import money, part
from tailwatch.evaluation.latest_forecast import LatestForecast, LossForecast
from tailwatch.portfolios.breakdown import Valuation
from tailwatch.portfolios.scenarios import Scenario
from tailwatch.queries.state import SubjectState
from tailwatch.risk.backtests import Backtest
from tailwatch.risk.forecasts import FEWEST_RETURNS

NO_FORECAST = f"There is no loss forecast yet. A run makes one from {FEWEST_RETURNS} returns on."
BAD_DAY = (
    "A very bad day is the average of the worst 1 in 40: the next day’s 97.5% expected shortfall "
    "of a long position."
)
REPLAYS = (
    "What today’s portfolio would have lost. The other members stand in for any that was unlisted."
)


def loss(fraction: float) -> str:
    """A short position's loss has no bound, and past ten times its size digits add nothing."""
    if not math.isfinite(fraction):
        return "–"
    return "over 999%" if fraction >= 10 else phrases.percent(fraction)


def level(fraction: float) -> str:
    return f"{100 * fraction:g}%"


def in_money(fraction: float, worth: Valuation | None) -> str:
    """A loss, and for holdings the same in money."""
    amount = worth.amount(fraction) if worth else None
    if worth is None or amount is None:
        return loss(fraction)
    return f"{loss(fraction)} ({money(amount, worth.currency)})"


def replayed(replay: Scenario, worth: Valuation) -> str:
    unlisted = f", {part(replay.stood_in)} unlisted" if replay.stood_in > 0.0005 else ""
    return in_money(replay.loss, worth) + unlisted


def times_usual(outlook: LatestForecast | None) -> float:
    """The shortfall over the usual one, or NaN."""
    if outlook is None or not outlook.usual_shortfall > 0:
        return math.nan
    return outlook.expected_shortfall / outlook.usual_shortfall


def multiple(times: float) -> str:
    if not math.isfinite(times):
        return "–"
    return f"{times:.1f}×" if times < 100 else "over 99×"


def breaches(forecast: LossForecast) -> str:
    return f"{forecast.breaches} of {forecast.judged}"


def zone(forecast: LossForecast) -> str:
    """The traffic light with its breaches, for text that has no colour."""
    return f"{'RED' if forecast.zone == 'red' else forecast.zone}, {breaches(forecast)}"


def expected_breaches(forecast: LossForecast) -> str:
    return f"{(1 - forecast.level) * forecast.judged:.1f}"


def record_cells(record: Backtest) -> list[str]:
    """A row of the table of tests: the forecast, its breaches, four p-values and the score."""
    p_values = (
        *(record.kupiec_p, record.christoffersen_p),
        *(record.dynamic_quantile_p, record.shortfall_p),
    )
    return [
        *(level(record.level), str(record.horizon), record.side),
        *(f"{record.breaches:,}", f"{record.expected:,.1f}"),
        *("–" if math.isnan(p) else "<0.001" if p < 0.001 else f"{p:.3f}" for p in p_values),
        f"{record.fz0:.3g}" if math.isfinite(record.fz0) else "–",
    ]


def describe_loss(
    outlook: LatestForecast, *, stale: bool = False, worth: Valuation | None = None
) -> str:
    """How much can be lost, whether that is unusual, and any reason to doubt the figure."""
    forecast, times = outlook, times_usual(outlook)
    text = f"As of {forecast.date}, a" if stale else "A"
    text += f" very bad day would lose about {in_money(forecast.expected_shortfall, worth)}"
    if math.isfinite(times):
        near = 0.85 < times < 1.15
        text += f", {'near' if near else multiple(times)} the usual {loss(outlook.usual_shortfall)}"
    text += "."
    if outlook.stress_since:
        text = f"In stress since {outlook.stress_since}. {text}"
    return " ".join([text, *doubts(forecast), *(worth.notes if worth else ())])


def describe_summary(summary: SubjectState) -> str:
    """The same for a watched asset, or why there is no forecast."""
    if summary.latest_forecast:
        return describe_loss(
            summary.latest_forecast, stale=summary.forecast_is_old, worth=summary.valuation
        )
    return no_forecast(not summary.subject.is_fetched and bool(summary.problem), summary.valuation)


def no_forecast(has_failed: bool, worth: Valuation | None) -> str:
    if worth is None:
        return "It cannot be valued, so it has no forecast." if has_failed else NO_FORECAST
    return " ".join([NO_FORECAST, *worth.notes])


def describe_value(worth: Valuation | None) -> str:
    """With a trailing space, or nothing."""
    if worth is None or worth.value is None:
        return ""
    return f"It is worth {money(worth.value, worth.currency)}. "


def doubts(forecast: LossForecast) -> list[str]:
    """What must be said wherever the forecast is quoted."""
    found = []
    if forecast.zone == "red":
        found.append(
            f"The forecast’s record is red, with {breaches(forecast)} breached where "
            f"{expected_breaches(forecast)} should be: it may be too low."
        )
    if forecast.young:
        found.append("The forecast is young: it rests on a short history.")
    return found
