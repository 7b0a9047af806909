"""An alert as it is on record, and a change to it."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from tailwatch.alerts.episode import Episode

Notice = Literal["none", "held", "announced"]
#: What a message says of an alert.
Event = Literal["opened", "worsened", "resolved", "withdrawn", "restored"]


@dataclass(frozen=True)
class Entry:
    """An episode, and what has been done about it."""

    date: dt.date
    kind: str
    direction: str | None
    cause: str
    message: str
    resolved_on: dt.date | None = None
    resolution: str | None = None
    id: int | None = None
    notice: Notice = "none"
    """It is history and nobody is told; it waits for a silence to end; or it went to the outbox."""
    acknowledged: bool = False
    withdrawn: bool = False
    """The rules no longer find it, but it stays because people know of it."""
    kept: bool = False
    """Today's history is not the one that raised it, as after a trade. It can end, and no more."""
    figures: Mapping[str, Any] = field(default_factory=dict)
    provisional: bool = False
    """A live price opened it, and no close has confirmed it."""

    @property
    def key(self) -> tuple[str, str, dt.date]:
        return self.kind, self.cause, self.date

    @property
    def subject(self) -> tuple[str, str, str | None]:
        return self.kind, self.cause, self.direction

    @property
    def is_open(self) -> bool:
        return self.resolved_on is None

    @property
    def awaits_close(self) -> bool:
        return self.provisional and not self.withdrawn

    @property
    def checked(self) -> tuple[dt.date, dt.date]:
        """If it is provisional: the last close before it, and the last day that a check saw it."""
        first, last = (self.figures[name] for name in ("last_close_on", "last_seen_on"))
        return dt.date.fromisoformat(first), dt.date.fromisoformat(last)

    def apart_from(self, other: "Entry") -> dt.timedelta:
        """Zero if the two overlap."""
        first_end = min(entry.resolved_on or dt.date.max for entry in (self, other))
        return max(max(self.date, other.date) - first_end, dt.timedelta(0))


@dataclass(frozen=True)
class Change:
    """`before` is None for a new entry, `after` for one to delete."""

    before: Entry | None
    after: Entry | None
    #: What has happened, if anybody is to hear. "reworded" touches only what is not yet sent.
    news: Event | Literal["reworded"] | None = None
    #: The entry in the words to send, where those are not the stored ones.
    said: Entry | None = None

    @property
    def tells_opening(self) -> bool:
        return self.news == "opened"


def as_entries(episodes: Iterable[Episode]) -> list[Entry]:
    """Episodes in the terms of the record, oldest first."""
    entries = [
        Entry(
            episode.date.astype("datetime64[D]").item(),
            episode.kind,
            episode.direction,
            episode.cause,
            episode.message,
            None if (end := episode.resolved_on) is None else end.astype("datetime64[D]").item(),
            episode.resolution,
            figures=episode.figures,
        )
        for episode in episodes
    ]
    return sorted(entries, key=lambda entry: (entry.date, entry.kind, entry.cause))
