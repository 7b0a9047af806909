"""``level``: α's whole interval is under a limit that the user set."""

from tailwatch.alerts.episode import Episode, spells
from tailwatch.alerts.figures import Figures, of_alpha, plain
from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.rule import Headline, Option, Rule, Wording, is_number
from tailwatch.alerts.rules.shift import SERIES
from tailwatch.alerts.sentences import tails
from tailwatch.screening.history import ReturnSeries


def find_alpha_limits(inputs: RuleInputs[ReturnSeries]) -> list[Episode]:
    """Open when the interval's top is under the limit; resolve when α itself is back at it.

    The two conditions lie about two standard errors apart, so noise does not flap the alert.
    """
    if (limit := inputs.settings.level) is None:
        return []
    curve, episodes = inputs.curve, []
    for row, end in spells((curve.upper < limit) & (curve.alpha < limit), curve.alpha >= limit):
        episode = Episode(curve.days[row], "level", _figures(inputs, row), "heavier")
        if end is not None:
            episode = episode.resolved(curve.days[end], _figures(inputs, end))
        episodes.append(episode)
    return episodes


def _latest(inputs: RuleInputs[ReturnSeries]) -> Figures | None:
    return _figures(inputs, -1) if inputs.settings.level and inputs.curve.days.size else None


def _figures(inputs: RuleInputs[ReturnSeries], row: int) -> Figures:
    curve, limit = inputs.curve, inputs.settings.level
    past = max(curve.upper[row], curve.alpha[row]) < limit
    return of_alpha(curve, row) | plain(limit=limit, past_limit=past, date=curve.days[row])


_LIMIT = Option("level", None, lambda v: is_number(v, 0, 2) and v > 0, "an α above 0 and at most 2")
RULE = Rule(
    kind="level",
    find=find_alpha_limits,
    wording=Wording(tails.alpha_limit, tails.alpha_limit_ended),
    urgency=50,
    digest_urgency=35,
    options=[_LIMIT, SERIES],
    label="α under its limit",
    headline=Headline("heavier", "Tails are heavier than your limit in {names}"),
    latest=_latest,
)
