"""Which assets need attention, why, and in what order."""

import math
import sys
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from tailwatch.alerts.records import AlertRecord
from tailwatch.alerts.registry import rule_of
from tailwatch.common.subject_kind import SubjectKind
from tailwatch.queries.state import RECENT_ALERT_DAYS, SubjectState
from tailwatch.reporting.drawdowns_in_words import describe_fall
from tailwatch.reporting.losses_in_words import describe_summary, times_usual


class Concern(NamedTuple):
    """A reason to look at a subject: a kind of alert. The most urgent sorts first."""

    #: Lighter tails are good news, and come after everything else.
    is_lighter: bool
    urgency: int
    kind: str

    @classmethod
    def of(cls, kind: str, direction: str | None = None) -> "Concern":
        return cls(direction == "lighter", rule_of(kind).urgency, kind)


STRESS, FALL_LIMIT, LOSS_LIMIT, DATA = map(
    Concern.of, ("stress", "fall_limit", "loss_limit", "data")
)
_NO_CONCERN = Concern(True, sys.maxsize, "")
_REGIME_CONCERNS = {
    "heavier": Concern.of("shift"),
    "watch": Concern.of("early_warning"),
    "lighter": Concern.of("shift", "lighter"),
}
REGIME_ORDER = ("heavier", "watch", "lighter", "steady", "stale", "no estimate", "warming up")
# A fall is deep from three usual very bad days on, held within these bounds: a tenth is rare for
# an index and ordinary for a coin.
_DEEP_DAYS, _DEEP_LEAST, _DEEP_MOST = 3, 0.1, 0.2


@dataclass(frozen=True, slots=True)
class Attention:
    """What an asset asks of its watcher."""

    summary: SubjectState
    current_alerts: tuple[AlertRecord, ...]
    silenced_until: date | None
    concerns: frozenset[Concern]
    #: Those of `concerns` that are neither acknowledged nor silenced.
    unhandled: frozenset[Concern]

    @property
    def name(self) -> str:
        return self.summary.name

    @property
    def is_portfolio(self) -> bool:
        return self.summary.subject.kind is SubjectKind.PORTFOLIO

    @property
    def in_stress(self) -> bool:
        return STRESS in self.concerns

    @property
    def has_fallen(self) -> bool:
        """Whether its fall is deep. That is no alert, but nothing over it may sound calm."""
        outlook = self.summary.latest_forecast
        deep = _DEEP_DAYS * outlook.usual_shortfall if outlook else 0
        return (self.summary.drawdown or 0) >= min(max(deep, _DEEP_LEAST), _DEEP_MOST)

    @property
    def needed(self) -> bool:
        return bool(self.unhandled)

    @property
    def concern(self) -> Concern:
        """The most urgent that is unhandled or, failing one, the most urgent of all."""
        return min(self.unhandled or self.concerns, default=_NO_CONCERN)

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
        if self.concern == FALL_LIMIT:
            return f"Past your fall limit. {describe_fall(summary)}"
        if self.concern in (STRESS, LOSS_LIMIT) and summary.latest_forecast:
            over = "Over your loss limit. " if LOSS_LIMIT in self.concerns else ""
            return over + describe_summary(summary)
        if self.concern == DATA and summary.problem:
            return f"The last run failed: {summary.problem}"
        alerts = [alert for alert in self.current_alerts if _concern(alert) == self.concern]
        if alerts:
            alert = min(alerts, key=lambda alert: alert.acknowledged)
            first, stop, _ = alert.message.partition(". ")
            return f"{alert.date}: {first}{stop.strip()}"
        if self.concern == DATA:
            last = summary.last_close
            return f"No close since {last}." if last else "No prices yet."
        return summary.regime.detail

    @property
    def priority(self) -> tuple[object, ...]:
        """The urgent first. Among equals: deep falls, portfolios, the worst stress, the largest
        fall, the largest last move, and the heaviest tails."""
        times = times_usual(self.summary.latest_forecast) if self.in_stress else 0
        alpha = self.summary.latest.get("filtered", {}).get("alpha") or math.nan
        return (
            not (self.needed or self.in_stress),
            not self.needed,
            STRESS if self.in_stress else self.concern,
            not (self.has_fallen or self.in_stress),
            not self.is_portfolio,
            -times if math.isfinite(times) else 0,
            -(self.summary.drawdown or 0),
            -abs(self.summary.last_move or 0),
            REGIME_ORDER.index(self.regime),
            alpha if math.isfinite(alpha) else math.inf,
            self.name,
        )


def weigh_attention(summary: SubjectState, as_of: date) -> Attention:
    """Find what is the matter with an asset, and how much of it nobody has dealt with."""
    current = sorted((a for a in reversed(summary.alerts) if is_current(a, as_of)), key=_concern)
    silenced = summary.silenced_until is not None and summary.silenced_until >= as_of

    found = [(alert.acknowledged, _concern(alert)) for alert in current]
    # These hold whether or not their kind of alert is on. An alert on the same matter takes their
    # place, so that it can be acknowledged.
    implied = {_REGIME_CONCERNS.get(summary.regime.label)}
    if summary.latest_forecast and summary.latest_forecast.stress_since:
        implied.add(STRESS)
    if summary.stale or summary.last_close is None:
        implied.add(DATA)
    implied -= {concern for _, concern in found}
    found += [(False, concern) for concern in implied if concern is not None]
    if summary.problem:
        found.append((False, DATA))
    return Attention(
        summary=summary,
        current_alerts=tuple(current),
        silenced_until=summary.silenced_until if silenced else None,
        concerns=frozenset(concern for _, concern in found),
        unhandled=frozenset(concern for seen, concern in found if not (seen or silenced)),
    )


def is_current(alert: AlertRecord, as_of: date) -> bool:
    """A shock is over the day it happens, but stays news for a week."""
    is_news = rule_of(alert.kind).lingers and (as_of - alert.date).days < RECENT_ALERT_DAYS
    return alert.resolved_on is None or is_news


def regime_title(label: str) -> str:
    """Alone, "steady" would be read as "all is well"."""
    return "steady tails" if label == "steady" else label


def alert_title(alert: AlertRecord) -> str:
    detail = alert.direction if alert.kind == "shift" else alert.cause
    return (f"{alert.kind}, {detail}" if detail else alert.kind).replace("_", " ").capitalize()


def _concern(alert: AlertRecord) -> Concern:
    return Concern.of(alert.kind, alert.direction)
