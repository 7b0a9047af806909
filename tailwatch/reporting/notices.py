"""What a message says of one alert, and which comes first."""

import datetime
import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from tailwatch.alerts.ledger import Event
from tailwatch.alerts.rules.stress import fall_in

# Most urgent first: what is being lost, then what is building.
_OF_MOVES = ("stress", "shock", "loss_limit")
_URGENCY = (*_OF_MOVES, "level", "shift", "early_warning", "data")
_LABELS = {"data": "data problem", "level": "α under its limit"}
_FIGURE = re.compile(r"(?P<factor>by a factor of )?(?P<number>\d[\d,.]*(?:e\+\d+)?)(?(factor)\b|%)")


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

    @property
    def is_news(self) -> bool:
        return self.event in ("opened", "restored")

    @property
    def label(self) -> str:
        label = _LABELS.get(self.kind, self.kind.replace("_", " "))
        if self.kind in ("shift", "early_warning") and self.direction in ("heavier", "lighter"):
            label += f" {'to' if self.kind == 'shift' else 'of'} {self.direction} tails"
        event = "stands after all" if self.event == "restored" else self.event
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
            (-_fall(notice), rank, -_size(notice)),
            (-notice.date.toordinal(), notice.asset),
        )

    return sorted(notices, key=urgency)


def one_line(text: str) -> str:
    """So that a name cannot pose as a notice of its own."""
    return " ".join("".join(" " if unicodedata.category(c) == "Cc" else c for c in text).split())


def _fall(notice: Notice) -> float:
    if notice.kind == "stress":
        return fall_in(notice.text)
    return _size(notice) if notice.kind == "shock" and " fell " in notice.first_sentence else 0.0


def _size(notice: Notice) -> float:
    """The figure that an alert about a move or a loss leads with. A factor counts as a fall."""
    found = _FIGURE.search(notice.first_sentence) if notice.kind in _OF_MOVES else None
    if found is None:
        return 0.0
    number = float(found["number"].replace(",", ""))
    return 1 - 1 / number if found["factor"] else number / 100
