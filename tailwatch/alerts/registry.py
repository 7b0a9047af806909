"""Collects the rules from `rules/`, runs them, and words what they find."""

import pkgutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from importlib import import_module

from tailwatch.alerts import rules
from tailwatch.alerts.episode import Episode
from tailwatch.alerts.figures import Figures, of_subject
from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.rule import Rule, Wording
from tailwatch.alerts.sentences.losses import before_the_close
from tailwatch.alerts.sentences.portfolios import unconverted

_MODULES = pkgutil.iter_modules(rules.__path__, f"{rules.__name__}.")
#: The most urgent first.
RULES: list[Rule] = sorted(
    (import_module(module.name).RULE for module in _MODULES), key=lambda rule: rule.urgency
)
LIVE_RULES = [rule for rule in RULES if rule.live]
_BY_KIND = {rule.kind: rule for rule in RULES}
KINDS = tuple(_BY_KIND)
#: The kinds that are limits which the user sets.
LIMITS = tuple(rule.kind for rule in RULES if rule.latest)
OPTIONS = {option.name: option for rule in RULES for option in rule.options}
_BY_CAUSE = {
    (rule.kind, cause): wording
    for rule in RULES
    if not isinstance(rule.wording, Wording)
    for cause, wording in rule.wording.items()
}


@dataclass(frozen=True)
class LimitReading:
    """A limit at the last close. An episode's own figures are those of the day it opened."""

    kind: str
    #: Whether it has an open episode.
    broken: bool
    figures: Figures

    @property
    def past(self) -> bool:
        """Whether it is past the limit itself, and not just too near for its episode to end."""
        return bool(self.figures["past_limit"])

    @property
    def message(self) -> str:
        """The sentences that would open the alert now if it is broken, or else end it."""
        wording = _wording(self.kind, "")
        text = wording.opened(self.figures) if self.broken else wording.ended(self.figures)
        return text + unconverted(self.figures)


def rule_of(kind: str) -> Rule:
    """The rule of a stored alert. A kind that no longer exists ranks as a data problem."""
    return _BY_KIND.get(kind) or replace(_BY_KIND["data"], kind=kind, label=None)


def find_episodes(inputs: RuleInputs, among: Sequence[Rule] = RULES) -> list[Episode]:
    """Run the rules that are switched on over the whole history. The oldest episode is first."""
    episodes = (
        _with_subject(episode, inputs)
        for rule in _applying(among, inputs)
        for episode in inputs.found_by(rule.find)
    )
    return sorted(episodes, key=lambda episode: (episode.date, episode.kind, episode.cause))


def read_limits(inputs: RuleInputs) -> dict[str, LimitReading]:
    """Read each limit that is set and switched on, by its kind."""
    readings, history = {}, inputs.history
    for rule in _applying(RULES, inputs):
        if rule.latest and (figures := rule.latest(inputs)):
            broken = any(episode.resolved_on is None for episode in inputs.found_by(rule.find))
            readings[rule.kind] = LimitReading(
                rule.kind, broken, {**figures, **of_subject(history)}
            )
    return readings


def message_of(episode: Episode) -> str:
    figures = episode.figures
    text = _wording(episode.kind, episode.cause).opened(figures) + unconverted(figures)
    return before_the_close(text, figures) if "time" in figures else text


def resolution_of(episode: Episode) -> str | None:
    if (figures := episode.end_figures) is None:
        return None
    return _wording(episode.kind, episode.cause).ended(figures) + unconverted(figures)


def _applying(among: Sequence[Rule], inputs: RuleInputs) -> Iterator[Rule]:
    for rule in among:
        fits = rule.subjects is None or inputs.history.kind in rule.subjects
        if fits and rule.kind in inputs.settings.kinds:
            yield rule


def _wording(kind: str, cause: str) -> Wording:
    wording = _BY_KIND[kind].wording
    return wording if isinstance(wording, Wording) else _BY_CAUSE[kind, cause]


def _with_subject(episode: Episode, inputs: RuleInputs) -> Episode:
    """Add the figures with which a message speaks of a portfolio, and in its currency."""
    if episode.kind == "data" or not (more := of_subject(inputs.history, episode.date)):
        return episode
    episode = replace(episode, figures={**episode.figures, **more})
    if episode.end_figures is None or (end := episode.resolved_on) is None:
        return episode
    return episode.resolved(end, {**episode.end_figures, **of_subject(inputs.history, end)})
