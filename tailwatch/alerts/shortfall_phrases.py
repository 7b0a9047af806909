"""What ``stress`` and ``loss_limit`` both say about tomorrow's shortfall."""

from tailwatch.alerts import phrases
from tailwatch.risk.forecasts import Forecasts
from tailwatch.risk.settings import HEADLINE_LEVEL, ZONES

EXPLANATION = (
    " A very bad day is the average of the worst 1 in 40: the 97.5% expected shortfall of a long "
    "position."
)


def loss(fraction: float) -> str:
    """A percentage that is never rounded up to everything."""
    return phrases.percent(min(fraction, 0.999))


def caveats(forecasts: Forecasts, row: int) -> str:
    """Sentences, each with a leading space, on why a day's forecast deserves less trust."""
    at = (*forecasts.at(HEADLINE_LEVEL), row)
    text = ""
    if ZONES[forecasts.zone[at]] == "red":
        judged = forecasts.judged[at]
        text += (
            f" The forecast's record is in the red, so it may be too low: its value at risk was "
            f"passed on {forecasts.breaches[at]} of the last {judged} days, where about "
            f"{max((1 - HEADLINE_LEVEL) * judged, 1):.0f} would be right."
        )
    if forecasts.young[row]:
        text += " The forecast is young: it rests on a short history."
    return text
