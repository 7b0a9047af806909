"""Squares the episodes that the rules find today with those on record, and decides what is news.

The rules keep no state: they read the whole history each time. All memory of what people have
been told is here.
"""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

Notice = Literal["none", "held", "announced"]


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
    """The rules no longer find it, but it is kept because people know of it."""

    @property
    def key(self) -> tuple[str, str, dt.date]:
        return self.kind, self.cause, self.date

    def overlaps(self, other: "Entry") -> bool:
        alike = (self.kind, self.cause, self.direction) == (
            other.kind,
            other.cause,
            other.direction,
        )
        ends = (entry.resolved_on or dt.date.max for entry in (self, other))
        return alike and max(self.date, other.date) <= min(ends)


@dataclass(frozen=True)
class Change:
    """`before` is None for a new entry, `after` for one to delete."""

    before: Entry | None
    after: Entry | None

    @property
    def tells_opening(self) -> bool:
        return _is_announced(self.after) and not _is_announced(self.before)

    @property
    def tells_resolution(self) -> bool:
        def is_over(entry: Entry | None) -> bool:
            return entry is not None and _is_announced(entry) and entry.resolution is not None

        return is_over(self.after) and not is_over(self.before)


def _is_announced(entry: Entry | None) -> bool:
    return entry is not None and entry.notice == "announced"


def as_entries(alerts: pd.DataFrame) -> list[Entry]:
    """The rows of a frame from `find_alerts`."""

    def cells(name: str) -> list:
        values = alerts[name].to_numpy()
        if values.dtype.kind == "M":
            return values.astype("datetime64[D]").tolist()
        return [value if isinstance(value, str) else None for value in values]

    names = ("date", "kind", "direction", "cause", "message", "resolved_on", "resolution")
    return [Entry(*row) for row in zip(*map(cells, names), strict=True)]


def reconcile(
    recorded: Sequence[Entry],
    found: Sequence[Entry],
    *,
    as_of: dt.date,
    news_from: dt.date | None,
    silenced: bool = False,
) -> list[Change]:
    """What to write. New episodes from `news_from` on are announced; with None, none is."""
    changes = []
    for before, episode in _pair(recorded, found):
        if episode is None:
            after = _withdraw(before, as_of) if before else None
        elif before is None:
            after = replace(episode, notice="held" if _is_news(episode, news_from) else "none")
            if after.notice == "held" and not silenced:
                after = replace(after, notice="announced")
        else:
            kept = replace(episode, id=before.id, acknowledged=before.acknowledged)
            after = replace(kept, notice=_notice_after_silence(before.notice, kept, silenced))
        if after != before:
            changes.append(Change(before, after))
    return changes


def _pair(
    recorded: Sequence[Entry], found: Sequence[Entry]
) -> Iterator[tuple[Entry | None, Entry | None]]:
    found_keys = {episode.key for episode in found}
    by_key = {entry.key: entry for entry in recorded}
    unmatched = [entry for entry in recorded if entry.key not in found_keys]
    for episode in found:
        entry = by_key.get(episode.key)
        if entry is None:
            # A revised price or a new setting can move an episode's first day. It is not new.
            entry = next((e for e in unmatched if not e.withdrawn and e.overlaps(episode)), None)
            if entry is not None:
                unmatched.remove(entry)
        yield entry, episode
    for entry in unmatched:
        yield entry, None


def _is_news(episode: Entry, news_from: dt.date | None) -> bool:
    if news_from is None:
        return False
    # Whoever sets a limit wants to hear that α is under it now, whenever that began.
    return episode.date >= news_from or (episode.kind == "level" and episode.resolved_on is None)


def _notice_after_silence(notice: Notice, entry: Entry, silenced: bool) -> Notice:
    if notice != "held" or silenced:
        return notice
    return "announced" if entry.resolved_on is None and not entry.acknowledged else "none"


def _withdraw(entry: Entry, as_of: dt.date) -> Entry | None:
    if entry.notice != "announced" and not entry.acknowledged:
        return None
    if entry.resolved_on is not None:
        return replace(entry, withdrawn=True)
    reason = "Withdrawn: after revised prices or changed settings, the rule no longer finds this."
    if entry.cause == "stale":
        reason = "The missing closes have arrived."
    return replace(entry, withdrawn=True, resolved_on=as_of, resolution=reason)
