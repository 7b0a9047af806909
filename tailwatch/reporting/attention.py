"""Which subjects need attention, why, and in what order."""

import math
import sys
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from tailwatch.alerts.records import AlertRecord
from tailwatch.alerts.registry import rule_of
from tailwatch.common.subject_kind import SubjectKind
from tailwatch.common.text import first_sentence
from tailwatch.queries.state import RECENT_ALERT_DAYS, SubjectState
from tailwatch.reporting.losses_in_words import describe_drawdown, describe_forecast, times_usual


class Concern(NamedTuple):
    """A reason to look at a subject: a kind of alert. The most urgent sorts first."""

    #: Lighter tails are welcome, so they sort after everything else.
    is_lighter: bool
    urgency: int
    kind: str

    @classmethod
    def of(cls, kind: str, direction: str | None = None) -> "Concern":
        return cls(direction == "lighter", rule_of(kind).urgency, kind)


STRESS, DRAWDOWN_LIMIT, LOSS_LIMIT, DATA = map(
    Concern.of, ("stress", "fall_limit", "loss_limit", "data")
)
_NO_CONCERN = Concern(True, sys.maxsize, "")
_REGIME_CONCERNS = {
    "heavier": Concern.of("shift"),
    "watch": Concern.of("early_warning"),
    "lighter": Concern.of("shift", "lighter"),
}
REGIME_ORDER = ("heavier", "watch", "lighter", "steady", "stale", "no estimate", "warming up")
# A drawdown is deep at three times the usual expected shortfall, kept within these bounds. The
# threshold varies because 10% is rare for an index and ordinary for a coin.
_DEEP_MULTIPLE, _DEEP_LEAST, _DEEP_MOST = 3, 0.1, 0.2


@dataclass(frozen=True, slots=True)
class Attention:
    """A subject's state, with the reasons why the user should look at it."""

    state: SubjectState
    current_alerts: tuple[AlertRecord, ...]
    silenced_until: date | None
    concerns: frozenset[Concern]
    #: Those of `concerns` that are neither acknowledged nor silenced.
    unhandled: frozenset[Concern]

    @property
    def name(self) -> str:
        return self.state.name

    @property
    def is_portfolio(self) -> bool:
        return self.state.subject.kind is SubjectKind.PORTFOLIO

    @property
    def in_stress(self) -> bool:
        return STRESS in self.concerns

    @property
    def in_deep_drawdown(self) -> bool:
        """Whether its drawdown is deep. That raises no alert, but no headline may sound calm."""
        forecast = self.state.latest_forecast
        deep = _DEEP_MULTIPLE * forecast.usual_shortfall if forecast else 0
        return (self.state.drawdown or 0) >= min(max(deep, _DEEP_LEAST), _DEEP_MOST)

    @property
    def needs_attention(self) -> bool:
        return bool(self.unhandled)

    @property
    def concern(self) -> Concern:
        """The most urgent unhandled concern or, if all are handled, the most urgent of all."""
        return min(self.unhandled or self.concerns, default=_NO_CONCERN)

    @property
    def regime(self) -> str:
        """The regime to show. Old prices cannot show that tails are steady, so they are stale."""
        label = self.state.regime.label
        return "stale" if self.state.stale and label == "steady" else label

    @property
    def broken_limits(self) -> str:
        """Say when each limit on losses was broken. Its alert stays open until it is well clear."""
        return " ".join(
            f"It broke your {rule_of(alert.kind).label}"
            + (f" of {100 * alert.figures['limit']:g}%" if alert.figures else "")
            + f" on {alert.date}{', at a live price' * alert.provisional}."
            for alert in self.current_alerts
            if _concern(alert) in (DRAWDOWN_LIMIT, LOSS_LIMIT)
        )

    @property
    def reason(self) -> str:
        """The `concern` in a few words. Of an alert's message it takes the first sentence."""
        state = self.state
        # An alert's message has the figures of its first day, which for these kinds soon change.
        if self.concern == DRAWDOWN_LIMIT:
            return f"{self.broken_limits} {describe_drawdown(state)}"
        if self.concern in (STRESS, LOSS_LIMIT) and state.latest_forecast:
            return f"{self.broken_limits} {describe_forecast(state)}".lstrip()
        if self.concern == DATA and state.problem:
            return f"The last run failed: {state.problem}"
        alerts = [alert for alert in self.current_alerts if _concern(alert) == self.concern]
        if alerts:
            alert = min(alerts, key=lambda alert: alert.acknowledged)
            return f"{alert.date}: {first_sentence(alert.message)}"
        if self.concern == DATA:
            last = state.last_close
            return f"No close since {last}." if last else "No prices yet."
        return state.regime.detail

    @property
    def priority(self) -> tuple[object, ...]:
        """A sort key that puts the most urgent first."""
        times = times_usual(self.state.latest_forecast) if self.in_stress else 0
        alpha = self.state.latest.get("filtered", {}).get("alpha") or math.nan
        return (
            not (self.needs_attention or self.in_stress),
            not self.needs_attention,
            STRESS if self.in_stress else self.concern,
            not (self.in_deep_drawdown or self.in_stress),
            not self.is_portfolio,
            -times if math.isfinite(times) else 0,
            -(self.state.drawdown or 0),
            -abs(self.state.last_move or 0),
            REGIME_ORDER.index(self.regime),
            alpha if math.isfinite(alpha) else math.inf,
            self.name,
        )


def weigh_attention(state: SubjectState, as_of: date) -> Attention:
    """Find a subject's concerns, and which of them nobody has dealt with."""
    current = sorted((a for a in reversed(state.alerts) if is_current(a, as_of)), key=_concern)
    silenced = state.silenced_until is not None and state.silenced_until >= as_of

    found = [(alert.acknowledged, _concern(alert)) for alert in current]
    # These hold whether or not their kind of alert is on. An alert on the same matter takes their
    # place, so that it can be acknowledged.
    implied = {_REGIME_CONCERNS.get(state.regime.label)}
    if state.latest_forecast and state.latest_forecast.stress_since:
        implied.add(STRESS)
    if state.stale or state.last_close is None:
        implied.add(DATA)
    implied -= {concern for _, concern in found}
    found += [(False, concern) for concern in implied if concern is not None]
    if state.problem:
        found.append((False, DATA))
    return Attention(
        state=state,
        current_alerts=tuple(current),
        silenced_until=state.silenced_until if silenced else None,
        concerns=frozenset(concern for _, concern in found),
        unhandled=frozenset(concern for seen, concern in found if not (seen or silenced)),
    )


def is_current(alert: AlertRecord, as_of: date) -> bool:
    """Whether to list an alert as open. A shock lasts one day, but is listed for a week."""
    lingers = rule_of(alert.kind).lingers and (as_of - alert.date).days < RECENT_ALERT_DAYS
    return alert.is_open or lingers


def regime_title(label: str) -> str:
    """Name a regime for display, where "steady" alone would be read as "all is well"."""
    return "steady tails" if label == "steady" else label


def alert_title(alert: AlertRecord) -> str:
    """Name an alert as a digest does, or by its kind where that label is a whole phrase."""
    label = rule_of(alert.kind).label
    name = label if label and "{direction}" not in label else alert.kind
    detail = alert.direction if alert.kind == "shift" else alert.cause
    title = (f"{name}, {detail}" if detail else name).replace("_", " ")
    return title if title.startswith("α") else title.capitalize()


def _concern(alert: AlertRecord) -> Concern:
    return Concern.of(alert.kind, alert.direction)
