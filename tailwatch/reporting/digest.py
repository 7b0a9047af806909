"""One run's alerts as one plain-text message."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from tailwatch.monitoring.ledger import Event

# Most urgent first: what has just happened, then what is building, then what is only good news.
_URGENCY = ("shock", "level", "shift", "early_warning", "data")
_NAMES_IN_TITLE = 3
# Services differ on whether they escape a title, so only names without markup go into it.
_PLAIN_NAME = re.compile(r"[^\W_][\w /.:+-]{0,39}")


@dataclass(frozen=True)
class Notice:
    """The opening or the end of an alert, on `date`."""

    asset: str
    date: datetime.date
    kind: str
    direction: str | None
    event: Event
    text: str


def digest(notices: Iterable[Notice]) -> tuple[str, str]:
    """The title and body for at least one notice. Every notice is in the body, in full."""
    ordered = sorted(notices, key=_urgency)
    if not ordered:
        raise ValueError("a digest needs at least one notice")
    body = "\n\n".join(
        f"{_one_line(notice.asset)}: {_label(notice)}, {notice.date:%Y-%m-%d}\n"
        f"{_one_line(notice.text)}"
        for notice in ordered
    )
    return f"Tailwatch: {_summary(ordered)}{_names(ordered)}", body


def _urgency(notice: Notice) -> tuple[bool, bool, int, int, str]:
    rank = _URGENCY.index(notice.kind) if notice.kind in _URGENCY else len(_URGENCY)
    resolved, lighter = notice.event == "resolved", notice.direction == "lighter"
    return resolved, lighter, rank, -notice.date.toordinal(), notice.asset


def _label(notice: Notice) -> str:
    label = {"data": "data problem", "level": "α under its limit"}.get(
        notice.kind, notice.kind.replace("_", " ")
    )
    if notice.kind in ("shift", "early_warning") and notice.direction in ("heavier", "lighter"):
        label += f" {'to' if notice.kind == 'shift' else 'of'} {notice.direction} tails"
    return label if notice.event == "opened" else f"{label} ({notice.event})"


def _summary(ordered: list[Notice]) -> str:
    opened = sum(notice.event == "opened" for notice in ordered)
    resolved = len(ordered) - opened
    if len(ordered) == 1:
        return _label(ordered[0])
    if not opened:
        return f"{resolved} alerts resolved"
    summary = _label(ordered[0])
    if opened > 1:
        summary += f" and {opened - 1} more alert{'s' * (opened > 2)}"
    return f"{summary}, {resolved} resolved" if resolved else summary


def _names(ordered: list[Notice]) -> str:
    assets = list(dict.fromkeys(notice.asset for notice in ordered))
    shown = [name for name in assets if _PLAIN_NAME.fullmatch(name)][:_NAMES_IN_TITLE]
    if not shown:
        return ""
    others = len(assets) - len(shown)
    return f" – {', '.join(shown)}" + (f" and {others} more" if others else "")


def _one_line(text: str) -> str:
    """So that a name cannot pose as a notice of its own."""
    return " ".join("".join(" " if unicodedata.category(c) == "Cc" else c for c in text).split())
