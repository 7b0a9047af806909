"""``loss_limit``: tomorrow's expected shortfall is over a limit that the user set."""

from tailwatch.alerts.episode import Episode, spells
from tailwatch.alerts.figures import Figures, of_forecast, of_latest_split, plain
from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.rule import PRICED, Headline, Rule, Wording, fraction
from tailwatch.alerts.sentences import losses
from tailwatch.common.subject_kind import SubjectKind
from tailwatch.screening.history import History

# It ends this far under the limit, so that a shortfall which hovers there is one episode.
_CLEAR = 0.8


def find_loss_limits(inputs: RuleInputs[History]) -> list[Episode]:
    """Open when a long position's one-day 97.5% shortfall is over the limit."""
    if (limit := inputs.settings.loss_limit) is None:
        return []
    forecasts, episodes = inputs.forecasts, []
    shortfall = forecasts.headline_shortfall
    for row, end in spells(shortfall > limit, shortfall < _CLEAR * limit):
        episode = Episode(forecasts.days[row], "loss_limit", _figures(inputs, row))
        if end is not None:
            episode = episode.resolved(forecasts.days[end], _figures(inputs, end))
        episodes.append(episode)
    return episodes


def _latest(inputs: RuleInputs[History]) -> Figures | None:
    return (
        _figures(inputs, -1) if inputs.settings.loss_limit and inputs.forecasts.days.size else None
    )


def _figures(inputs: RuleInputs[History], row: int) -> Figures:
    forecasts, limit = inputs.forecasts, inputs.settings.loss_limit
    figures = of_forecast(forecasts, row)
    past = figures["expected_shortfall"] > limit
    day = forecasts.days[row]
    is_portfolio = inputs.history.kind is SubjectKind.PORTFOLIO
    doubt = of_latest_split(inputs.history, day, day) if is_portfolio else {}
    return figures | doubt | plain(limit=limit, past_limit=past, date=day)


RULE = Rule(
    kind="loss_limit",
    find=find_loss_limits,
    subjects=PRICED,
    wording=Wording(losses.loss_limit, losses.loss_limit_ended),
    urgency=30,
    options=[fraction("loss_limit", of="the position")],
    label="expected shortfall limit",
    headline=Headline("stress", "{names} broke your expected shortfall limit"),
    latest=_latest,
)
