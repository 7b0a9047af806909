"""The list of all rules, and the loop that runs them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from tailwatch.alerts.episode import Episode, LimitReading
from tailwatch.alerts.facts import Facts, Finder
from tailwatch.alerts.figures import Figures, of_portfolio
from tailwatch.alerts.rules.dropped_closes import find_dropped_closes
from tailwatch.alerts.rules.early_warning import find_early_warnings
from tailwatch.alerts.rules.fall_limit import find_fall_limits, latest_fall
from tailwatch.alerts.rules.feed import find_feed_faults
from tailwatch.alerts.rules.level import find_levels, latest_level
from tailwatch.alerts.rules.loss_limit import find_loss_limits, latest_loss
from tailwatch.alerts.rules.lost_alpha import find_lost_alpha
from tailwatch.alerts.rules.members import find_member_faults
from tailwatch.alerts.rules.shift import find_shifts
from tailwatch.alerts.rules.shock import find_shocks
from tailwatch.alerts.rules.stress import find_stress
from tailwatch.portfolios.history import PortfolioHistory


@dataclass(frozen=True)
class Rule:
    kind: str
    find: Finder
    #: Whether a live price may open it. Such a rule reads no estimate of α.
    live: bool = False
    #: Only for a limit that the user sets: its figures now, or None if it is off or unknown.
    latest: Callable[[Facts], Figures | None] | None = None


#: Most urgent first: what is being lost, then what is building.
RULES = (
    Rule("stress", find_stress, live=True),
    Rule("shock", find_shocks, live=True),
    Rule("fall_limit", find_fall_limits, live=True, latest=latest_fall),
    Rule("loss_limit", find_loss_limits, latest=latest_loss),
    Rule("level", find_levels, latest=latest_level),
    Rule("shift", find_shifts),
    Rule("early_warning", find_early_warnings),
    Rule("data", find_feed_faults),
    Rule("data", find_member_faults),
    Rule("data", find_lost_alpha),
    Rule("data", find_dropped_closes),
)
LIVE_RULES = tuple(rule for rule in RULES if rule.live)
#: The kinds that are limits of the user's own.
LIMITS = tuple(rule.kind for rule in RULES if rule.latest)


def find_episodes(facts: Facts, rules: Sequence[Rule] = RULES) -> list[Episode]:
    """What the rules that are switched on find in the whole history, oldest first."""
    wanted = (rule for rule in rules if rule.kind in facts.settings.kinds)
    episodes = (episode for rule in wanted for episode in facts.found_by(rule.find))
    if isinstance(book := facts.history, PortfolioHistory):
        episodes = (_of_a_book(episode, book) for episode in episodes)
    return sorted(episodes, key=lambda episode: (episode.date, episode.kind, episode.cause))


def read_limits(facts: Facts) -> dict[str, LimitReading]:
    """By kind, where each limit that is set and switched on stands now."""
    readings = {}
    for rule in RULES:
        if rule.latest and rule.kind in facts.settings.kinds and (figures := rule.latest(facts)):
            broken = any(episode.resolved_on is None for episode in facts.found_by(rule.find))
            if isinstance(book := facts.history, PortfolioHistory):
                figures = {**figures, **of_portfolio(book, book.as_of)}
            readings[rule.kind] = LimitReading(rule.kind, broken, figures)
    return readings


def _of_a_book(episode: Episode, book: PortfolioHistory) -> Episode:
    """The rules take a book for an asset, and its readers must not."""
    if episode.kind == "data":
        return episode
    episode = replace(episode, figures={**episode.figures, **of_portfolio(book, episode.date)})
    if episode.end_figures is None or (end := episode.resolved_on) is None:
        return episode
    return episode.resolved(end, {**episode.end_figures, **of_portfolio(book, end)})
