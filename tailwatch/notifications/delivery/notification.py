"""A notification of one event of an alert, and the order of notifications in a digest."""

import datetime
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from tailwatch.alerts.figures import Figures
from tailwatch.alerts.registry import rule_of
from tailwatch.notifications.change import OPENING, Event

#: The cause of the `data` alert for an exchange that gives no live prices.
NO_QUOTES = "no_quotes"
_EVENT_LABELS = {"restored": "stands after all", "worsened": "much worse"}


@dataclass(frozen=True)
class Notification:
    """One event of an alert, such as its opening. `date` is the alert's, except for an end."""

    asset: str
    date: datetime.date
    kind: str
    direction: str | None
    event: Event
    text: str
    #: The id of its row in the outbox.
    id: int = 0
    #: The alert's figures. An alert that an earlier release stored has none.
    figures: Figures = field(default_factory=dict)
    #: A live price opened its alert, and no close has confirmed it.
    provisional: bool = False
    cause: str = ""

    @property
    def is_opening(self) -> bool:
        return self.event in OPENING

    @property
    def label(self) -> str:
        label = rule_of(self.kind).label or self.kind.replace("_", " ")
        label = label.format(direction=self.direction)
        if self.provisional and self.is_opening:
            label += " before the close"
        elif self.provisional and self.event == "resolved":
            return f"{label} (not confirmed by the close)"
        event = _EVENT_LABELS.get(self.event, self.event)
        return label if event == "opened" else f"{label} ({event})"

    @property
    def heading(self) -> str:
        return f"{self.label}, {self.date:%Y-%m-%d}"


def by_urgency(
    notifications: Iterable[Notification], portfolios: Collection[str]
) -> list[Notification]:
    """Sort openings before withdrawals, and those before ends.

    Within each, portfolios come first, and then the largest drawdowns.
    """

    def urgency(notification: Notification) -> tuple[object, ...]:
        rule = rule_of(notification.kind)
        rank = rule.digest_urgency or rule.urgency
        return (
            (not notification.is_opening, notification.event == "resolved"),
            notification.asset not in portfolios,
            notification.direction == "lighter",
            (-notification.figures.get("fall", 0), rank, -_size(notification.figures)),
            (-notification.date.toordinal(), notification.asset),
        )

    return sorted(notifications, key=urgency)


def one_line(text: str) -> str:
    """Put text on one line, so that a name cannot pose as a notification of its own."""
    return " ".join("".join(" " if unicodedata.category(c) == "Cc" else c for c in text).split())


def _size(figures: Figures) -> float:
    """Rank alerts that have no drawdown by their rise, or else by their expected shortfall."""
    sizes = (figures.get(name) for name in ("log_return", "rise", "expected_shortfall"))
    return abs(next(filter(None, sizes), 0.0))
