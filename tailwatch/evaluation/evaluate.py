"""The computing step of the daily run: one subject's forecasts, alerts and regime."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from tailwatch.alerts.episode import Episode
from tailwatch.alerts.inputs import DroppedClose, RuleInputs
from tailwatch.alerts.registry import LimitReading, find_episodes, read_limits
from tailwatch.evaluation.latest_forecast import LatestForecast, latest_forecast
from tailwatch.evaluation.regime import Regime, describe_regime
from tailwatch.evaluation.subjects import Subject
from tailwatch.risk.settings import FORECAST_VERSION
from tailwatch.screening.history import History
from tailwatch.tails.settings import METHOD_VERSION
from tailwatch.tails.weekly import WeeklyEstimates

#: Differs between two releases whose alerts can differ for the same closes and settings.
ALERTS_VERSION = f"{METHOD_VERSION}.{FORECAST_VERSION}"


@dataclass(frozen=True)
class Evaluation:
    #: What the rules read, the forecasts included.
    inputs: RuleInputs[History]
    #: Oldest first. Later data changes nothing but the end of an open episode.
    episodes: list[Episode]
    regime: Regime
    latest_forecast: LatestForecast | None
    #: By kind, where each of the user's limits stands at the last close.
    limits: Mapping[str, LimitReading]


def rule_inputs(
    subject: Subject,
    history: History,
    estimates: WeeklyEstimates | None = None,
    dropped: Sequence[DroppedClose] = (),
) -> RuleInputs[History]:
    """Forecast a subject's losses, and gather all that the rules read."""
    return RuleInputs(
        history,
        subject.alerts,
        estimates or WeeklyEstimates.none(),
        subject.rolling.window,
        dropped=dropped,
        known_forecasts=subject.forecast(history),
    )


def evaluate(inputs: RuleInputs[History]) -> Evaluation:
    """Run every rule over the whole history. Nothing is remembered from one call to the next."""
    episodes = find_episodes(inputs)
    regime = describe_regime(inputs, episodes)
    return Evaluation(inputs, episodes, regime, latest_forecast(inputs), read_limits(inputs))
