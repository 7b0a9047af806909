"""Which assets need attention, why, and in what order."""

import math
from dataclasses import dataclass
from datetime import date
from enum import IntEnum

from tailwatch.alerts.ledger import Entry
from tailwatch.evaluation.state import RECENT_ALERT_DAYS, AssetSummary
from tailwatch.reporting.falls_in_words import describe_fall
from tailwatch.reporting.losses_in_words import describe_summary, times_usual


class Concern(IntEnum):
    """Reasons to look at an asset, the most urgent first."""

    STRESS = 0
    FALL_LIMIT = 1
    LOSS_LIMIT = 2
    HEAVIER = 3
    LEVEL = 4
    WATCH = 5
    SHOCK = 6
    FEED = 7
    LIGHTER = 8
    NONE = 9


_REGIME_CONCERNS = {"heavier": Concern.HEAVIER, "watch": Concern.WATCH, "lighter": Concern.LIGHTER}
_ALERT_CONCERNS = {
    "stress": Concern.STRESS,
    "fall_limit": Concern.FALL_LIMIT,
    "loss_limit": Concern.LOSS_LIMIT,
    "shift": Concern.HEAVIER,
    "level": Concern.LEVEL,
    "early_warning": Concern.WATCH,
    "shock": Concern.SHOCK,
}
REGIME_ORDER = ("heavier", "watch", "lighter", "steady", "stale", "no estimate", "warming up")
# A fall is deep from three usual very bad days on, held within these bounds: a tenth is rare for
# an index and ordinary for a coin.
_DEEP_DAYS, _DEEP_LEAST, _DEEP_MOST = 3, 0.1, 0.2


@dataclass(frozen=True, slots=True)
class Attention:
    """What an asset asks of its watcher."""

    summary: AssetSummary
    current_alerts: tuple[Entry, ...]
    silenced_until: date | None
    concerns: frozenset[Concern]
    #: Those of `concerns` that are neither acknowledged nor silenced.
    unhandled: frozenset[Concern]

    @property
    def name(self) -> str:
        return self.summary.name

    @property
    def is_portfolio(self) -> bool:
        return self.summary.settings.is_book

    @property
    def in_stress(self) -> bool:
        return Concern.STRESS in self.concerns

    @property
    def has_fallen(self) -> bool:
        """Whether its fall is deep. That is no alert, but nothing over it may sound calm."""
        outlook = self.summary.outlook
        deep = _DEEP_DAYS * outlook.usual_shortfall if outlook else 0
        return (self.summary.fall or 0) >= min(max(deep, _DEEP_LEAST), _DEEP_MOST)

    @property
    def needed(self) -> bool:
        return bool(self.unhandled)

    @property
    def concern(self) -> Concern:
        """The most urgent that is unhandled or, failing one, the most urgent of all."""
        return min(self.unhandled or self.concerns, default=Concern.NONE)

    @property
    def regime(self) -> str:
        """An old price says nothing of today's tails, so a stale asset is not shown as calm."""
        label = self.summary.regime.label
        return "stale" if self.summary.stale and label == "steady" else label

    @property
    def reason(self) -> str:
        """`concern` in a few words: of an alert, only the first sentence."""
        summary = self.summary
        # An alert's message has the figures of its first day, and these move quickly.
        if self.concern == Concern.FALL_LIMIT:
            return f"Past your fall limit. {describe_fall(summary)}"
        if self.concern <= Concern.LOSS_LIMIT and summary.outlook:
            over = "Over your loss limit. " if Concern.LOSS_LIMIT in self.concerns else ""
            return over + describe_summary(summary)
        if self.concern == Concern.FEED and summary.problem:
            return f"The last run failed: {summary.problem}"
        alerts = [alert for alert in self.current_alerts if _concern(alert) == self.concern]
        if alerts:
            alert = min(alerts, key=lambda alert: alert.acknowledged)
            first, stop, _ = alert.message.partition(". ")
            return f"{alert.date}: {first}{stop.strip()}"
        if self.concern == Concern.FEED:
            last = summary.last_close
            return f"No close since {last}." if last else "No prices yet."
        return summary.regime.detail

    @property
    def priority(self) -> tuple[object, ...]:
        """The urgent first. Among equals: deep falls, portfolios, the worst stress, the largest
        fall, the largest last move, and the heaviest tails."""
        times = times_usual(self.summary.outlook) if self.in_stress else 0
        alpha = self.summary.latest.get("filtered", {}).get("alpha") or math.nan
        return (
            not (self.needed or self.in_stress),
            not self.needed,
            Concern.STRESS if self.in_stress else self.concern,
            not (self.has_fallen or self.in_stress),
            not self.is_portfolio,
            -times if math.isfinite(times) else 0,
            -(self.summary.fall or 0),
            -abs(self.summary.last_move or 0),
            REGIME_ORDER.index(self.regime),
            alpha if math.isfinite(alpha) else math.inf,
            self.name,
        )


def weigh_attention(summary: AssetSummary, as_of: date) -> Attention:
    """Find what is the matter with an asset, and how much of it nobody has dealt with."""
    current = sorted((a for a in reversed(summary.alerts) if is_current(a, as_of)), key=_concern)
    silenced = summary.silenced_until is not None and summary.silenced_until >= as_of

    found = [(alert.acknowledged, _concern(alert)) for alert in current]
    # These hold whether or not their kind of alert is on. An alert on the same matter takes their
    # place, so that it can be acknowledged.
    implied = {_REGIME_CONCERNS.get(summary.regime.label)}
    if summary.outlook and summary.outlook.stress_since:
        implied.add(Concern.STRESS)
    if summary.stale or summary.last_close is None:
        implied.add(Concern.FEED)
    implied -= {concern for _, concern in found}
    found += [(False, concern) for concern in implied if concern is not None]
    if summary.problem:
        found.append((False, Concern.FEED))
    return Attention(
        summary=summary,
        current_alerts=tuple(current),
        silenced_until=summary.silenced_until if silenced else None,
        concerns=frozenset(concern for _, concern in found),
        unhandled=frozenset(concern for seen, concern in found if not (seen or silenced)),
    )


def is_current(alert: Entry, as_of: date) -> bool:
    """A shock is over the day it happens, but stays news for a week."""
    is_news = alert.kind == "shock" and (as_of - alert.date).days < RECENT_ALERT_DAYS
    return alert.resolved_on is None or is_news


def regime_title(label: str) -> str:
    """Alone, "steady" would be read as "all is well"."""
    return "steady tails" if label == "steady" else label


def alert_title(alert: Entry) -> str:
    detail = {"shift": alert.direction, "shock": alert.cause, "data": alert.cause}.get(alert.kind)
    return (f"{alert.kind}, {detail}" if detail else alert.kind).replace("_", " ").capitalize()


def _concern(alert: Entry) -> Concern:
    if alert.kind == "shift" and alert.direction == "lighter":
        return Concern.LIGHTER
    return _ALERT_CONCERNS.get(alert.kind, Concern.FEED)
