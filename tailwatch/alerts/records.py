"""Alerts in the forms in which they are stored and returned, with their sentences."""

import datetime as dt
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from tailwatch.alerts.episode import Episode
from tailwatch.alerts.registry import message_of, resolution_of

#: Whether an alert is not to be sent, waits for a silence to end, or has gone to the outbox.
NotificationState = Literal["none", "held", "announced"]
#: Identifies an alert among those of its subject: the kind, the cause and the day.
Key = tuple[str, str, dt.date]

_COLUMNS = ("date", "kind", "direction", "cause", "message", "resolved_on", "resolution")


@dataclass(frozen=True)
class AlertRecord:
    """An episode and what has been done about it, as in a row of the table `alerts`."""

    date: dt.date
    kind: str
    direction: str | None
    cause: str
    message: str
    resolved_on: dt.date | None = None
    resolution: str | None = None
    id: int | None = None
    notice: NotificationState = "none"
    acknowledged: bool = False
    #: The rules no longer find it, but it stays because people know of it.
    withdrawn: bool = False
    #: The history that raised it has been replaced, as after a trade. It can still end.
    kept: bool = False
    figures: Mapping[str, Any] = field(default_factory=dict)
    #: A live price opened it, and no close has confirmed it.
    provisional: bool = False

    @property
    def key(self) -> Key:
        return self.kind, self.cause, self.date

    @property
    def topic(self) -> tuple[str, str, str | None]:
        """What it is about. Alerts on one topic differ only in their days."""
        return self.kind, self.cause, self.direction

    @property
    def is_open(self) -> bool:
        return self.resolved_on is None

    @property
    def awaits_close(self) -> bool:
        return self.provisional and not self.withdrawn

    @property
    def live_span(self) -> tuple[dt.date, dt.date]:
        """The last close before a provisional alert, and the last day that a live check saw it."""
        first, last = (self.figures[name] for name in ("last_close_on", "last_seen_on"))
        return dt.date.fromisoformat(first), dt.date.fromisoformat(last)

    def apart_from(self, other: "AlertRecord") -> dt.timedelta:
        """The time between two alerts, which is zero if they overlap."""
        first_end = min(alert.resolved_on or dt.date.max for alert in (self, other))
        return max(max(self.date, other.date) - first_end, dt.timedelta(0))


def as_records(episodes: Iterable[Episode]) -> list[AlertRecord]:
    """Word the episodes, keeping their order."""
    return [
        AlertRecord(
            episode.date.astype("datetime64[D]").item(),
            episode.kind,
            episode.direction,
            episode.cause,
            message_of(episode),
            None if (end := episode.resolved_on) is None else end.astype("datetime64[D]").item(),
            resolution_of(episode),
            figures=episode.figures,
        )
        for episode in episodes
    ]


def to_frame(episodes: Iterable[Episode]) -> pd.DataFrame:
    """Make the alerts frame of `monitor`. Missing text is None on every version of pandas."""
    rows = as_records(episodes)
    columns = {name: [getattr(row, name) for row in rows] for name in _COLUMNS}
    columns["figures"] = [json.dumps(row.figures) for row in rows]
    days = dict.fromkeys(("date", "resolved_on"), "datetime64[ns]")
    # Only a live price opens a provisional alert, and these rest on closes.
    return pd.DataFrame(columns, dtype=object).astype(days).assign(provisional=False)
