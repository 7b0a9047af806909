"""What a message says of one alert, and which comes first."""

import datetime
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from tailwatch.alerts.all_rules import RULES
from tailwatch.alerts.figures import Figures
from tailwatch.alerts.ledger import Event

_URGENCY = tuple(rule.kind for rule in RULES)
_LABELS = {"data": "data problem", "level": "α under its limit"}
_EVENTS = {"restored": "stands after all", "worsened": "much worse"}


@dataclass(frozen=True)
class Notice:
    """The opening, end, withdrawal or return of an alert. Only an end has a `date` of its own."""

    asset: str
    date: datetime.date
    kind: str
    direction: str | None
    event: Event
    text: str
    #: Of its row in the outbox.
    id: int = 0
    #: Those of its alert. One that an earlier release stored has none.
    figures: Figures = field(default_factory=dict)
    #: A live price opened its alert, and no close has confirmed it.
    provisional: bool = False

    @property
    def is_news(self) -> bool:
        return self.event in ("opened", "restored", "worsened")

    @property
    def label(self) -> str:
        label = _LABELS.get(self.kind, self.kind.replace("_", " "))
        if self.kind in ("shift", "early_warning") and self.direction in ("heavier", "lighter"):
            label += f" {'to' if self.kind == 'shift' else 'of'} {self.direction} tails"
        if self.provisional and self.is_news:
            label += " before the close"
        elif self.provisional and self.event == "resolved":
            return f"{label} (not confirmed by the close)"
        event = _EVENTS.get(self.event, self.event)
        return label if event == "opened" else f"{label} ({event})"

    @property
    def heading(self) -> str:
        return f"{self.label}, {self.date:%Y-%m-%d}"

    @property
    def first_sentence(self) -> str:
        sentence, stop, _ = self.text.partition(". ")
        return sentence + stop.strip()


def by_urgency(notices: Iterable[Notice], portfolios: Collection[str]) -> list[Notice]:
    """News, then withdrawals, then ends. In each, portfolios and then the largest falls lead."""

    def urgency(notice: Notice) -> tuple[object, ...]:
        rank = _URGENCY.index(notice.kind) if notice.kind in _URGENCY else len(_URGENCY)
        return (
            (not notice.is_news, notice.event == "resolved"),
            notice.asset not in portfolios,
            notice.direction == "lighter",
            (-notice.figures.get("fall", 0), rank, -_size(notice.figures)),
            (-notice.date.toordinal(), notice.asset),
        )

    return sorted(notices, key=urgency)


def one_line(text: str) -> str:
    """So that a name cannot pose as a notice of its own."""
    return " ".join("".join(" " if unicodedata.category(c) == "Cc" else c for c in text).split())


def _size(figures: Figures) -> float:
    """Among alerts of one kind that tell of no fall: the rise, or else the forecast loss."""
    sizes = (figures.get(name) for name in ("log_return", "rise", "expected_shortfall"))
    return abs(next(filter(None, sizes), 0.0))
