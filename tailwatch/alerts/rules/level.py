"""``level``: α's whole interval is under a limit that the user set."""

from tailwatch.alerts.episode import Episode, spells
from tailwatch.alerts.facts import Facts
from tailwatch.alerts.figures import Figures, of_alpha, plain


def find_levels(facts: Facts) -> list[Episode]:
    """Open when the interval's top is under the limit; resolve when α itself is back at it.

    The two conditions lie about two standard errors apart, so noise does not flap the alert.
    """
    if (limit := facts.settings.level) is None:
        return []
    curve, episodes = facts.curve, []
    for row, end in spells((curve.upper < limit) & (curve.alpha < limit), curve.alpha >= limit):
        episode = Episode(curve.days[row], "level", _figures(facts, row), "heavier")
        if end is not None:
            episode = episode.resolved(curve.days[end], _figures(facts, end))
        episodes.append(episode)
    return episodes


def latest_level(facts: Facts) -> Figures | None:
    return _figures(facts, -1) if facts.settings.level and facts.curve.days.size else None


def _figures(facts: Facts, row: int) -> Figures:
    curve, limit = facts.curve, facts.settings.level
    past = max(curve.upper[row], curve.alpha[row]) < limit
    return of_alpha(curve, row) | plain(limit=limit, past_limit=past, date=curve.days[row])
