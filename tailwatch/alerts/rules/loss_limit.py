"""``loss_limit``: tomorrow's expected shortfall is over a limit that the user set."""

from tailwatch.alerts.episode import Episode, spells
from tailwatch.alerts.facts import Facts
from tailwatch.alerts.figures import Figures, of_forecast, of_latest_split, plain
from tailwatch.portfolios.history import PortfolioHistory

# It ends this far under the limit, so that a shortfall which hovers there is one episode.
_CLEAR = 0.8


def find_loss_limits(facts: Facts) -> list[Episode]:
    """Open when a long position's one-day 97.5% shortfall is over the limit."""
    if (limit := facts.settings.loss_limit) is None:
        return []
    forecasts, episodes = facts.forecasts, []
    shortfall = forecasts.headline_shortfall
    for row, end in spells(shortfall > limit, shortfall < _CLEAR * limit):
        episode = Episode(forecasts.days[row], "loss_limit", _figures(facts, row))
        if end is not None:
            episode = episode.resolved(forecasts.days[end], _figures(facts, end))
        episodes.append(episode)
    return episodes


def latest_loss(facts: Facts) -> Figures | None:
    return _figures(facts, -1) if facts.settings.loss_limit and facts.forecasts.days.size else None


def _figures(facts: Facts, row: int) -> Figures:
    forecasts, limit = facts.forecasts, facts.settings.loss_limit
    figures = of_forecast(forecasts, row)
    past = figures["expected_shortfall"] > limit
    day = forecasts.days[row]
    doubt = (
        of_latest_split(facts.history, day, day)
        if isinstance(facts.history, PortfolioHistory)
        else {}
    )
    return figures | doubt | plain(limit=limit, past_limit=past, date=day)
