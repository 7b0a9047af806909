"""Squares the episodes that the rules find today with those on record, and decides what is news.

The rules keep no state: they read the whole history each time. All memory of what people have
been told is here, and in the outbox.
"""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from tailwatch.alerts.episode import Episode

Notice = Literal["none", "held", "announced"]
#: What a message says of an alert.
Event = Literal["opened", "resolved", "withdrawn", "restored"]

ARRIVED = "The missing closes have arrived."
WITHDRAWN = "Withdrawn: after revised prices or changed settings, the rule no longer finds this."
_SUPERSEDED = "Withdrawn: an earlier release raised this, and the present method does not."
# Whoever sets a limit wants to hear that it is broken now, whenever that began.
_LIMITS = ("level", "loss_limit")
# How far a new method may move an episode. Rules that read α look once a week.
_MOVED_AT_MOST = dt.timedelta(days=28)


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
    figures: Mapping[str, Any] = field(default_factory=dict)
    provisional: bool = False
    """A live price opened it, and no close has confirmed it."""

    @property
    def key(self) -> tuple[str, str, dt.date]:
        return self.kind, self.cause, self.date

    @property
    def is_open(self) -> bool:
        return self.resolved_on is None

    @property
    def finding(self) -> tuple[object, ...]:
        """What the rules say of it."""
        return self.key, self.direction, self.message, self.resolved_on, self.resolution

    def apart_from(self, other: "Entry") -> dt.timedelta:
        """Zero if the two overlap."""
        first_end = min(entry.resolved_on or dt.date.max for entry in (self, other))
        return max(max(self.date, other.date) - first_end, dt.timedelta(0))


@dataclass(frozen=True)
class Change:
    """`before` is None for a new entry, `after` for one to delete."""

    before: Entry | None
    after: Entry | None
    quiet: bool = False
    """Only a new method made the difference, so it is recorded and nobody is told."""

    @property
    def tells_opening(self) -> bool:
        return self._tells and not (self.before and self.before.notice == "announced")

    @property
    def tells_resolution(self) -> bool:
        if not (self._tells and self.after and self.after.resolution):
            return False
        told = self.before and self.before.resolution and not self.before.withdrawn
        return self.tells_opening or not told

    @property
    def tells_withdrawal(self) -> bool:
        if not (self._tells and self.before and self.after):
            return False
        return self.after.withdrawn and not self.before.withdrawn

    @property
    def tells_return(self) -> bool:
        """It was withdrawn and is found again, or had ended and turns out to go on."""
        if self.tells_opening or not (self._tells and self.before and self.after):
            return False
        if self.before.withdrawn:
            return not self.after.withdrawn
        return self.after.is_open and not self.before.is_open

    @property
    def _tells(self) -> bool:
        return not self.quiet and self.after is not None and self.after.notice == "announced"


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


def reconcile(
    recorded: Sequence[Entry],
    found: Sequence[Entry],
    *,
    as_of: dt.date,
    news_from: dt.date | None,
    silenced: bool = False,
    upgraded_after: dt.date | None = None,
    new_closes: bool = True,
) -> list[Change]:
    """What to write. New episodes from `news_from` on are announced; with None, none is.

    On the first night after the method changed, `upgraded_after` is the last close that the old
    method judged. `new_closes` is whether any later close has come since the asset was last judged.
    """
    if news_from and upgraded_after:
        news_from = max(news_from, upgraded_after + dt.timedelta(days=1))
    night = _Night(as_of, news_from, silenced, upgraded_after, new_closes)
    changes = []
    for before, episode in _pair(recorded, found, upgraded_after):
        if before and episode:
            if before.finding != episode.finding or before.withdrawn or before.notice == "held":
                changes.append(night.update(before, episode))
        elif episode:
            changes.append(Change(None, replace(episode, notice=night.first_notice(episode))))
        elif before and not before.withdrawn:
            changes.append(night.withdraw(before))
    return [change for change in changes if change.after != change.before]


@dataclass(frozen=True)
class _Night:
    as_of: dt.date
    news_from: dt.date | None
    silenced: bool
    upgraded_after: dt.date | None
    new_closes: bool

    def first_notice(self, episode: Entry) -> Notice:
        if self.news_from is None:
            return "none"
        # Closes are dropped by a run, and dated by it, whatever days it had judged before.
        dropped = episode.cause == "dropped" and episode.date > (self.upgraded_after or dt.date.min)
        broken = episode.kind in _LIMITS and episode.is_open
        if episode.date >= self.news_from or broken or dropped:
            return "held" if self.silenced else "announced"
        return "none"

    def update(self, before: Entry, episode: Entry) -> Change:
        notice, upgraded = before.notice, self.upgraded_after
        if notice == "held" and not self.silenced:
            notice = "announced" if episode.is_open and not before.acknowledged else "none"
        elif notice == "none" and not before.acknowledged:
            # History can turn into news: a limit is broken after all, or it begins only now.
            reopened = episode.kind in _LIMITS and episode.is_open and not before.is_open
            if episode.date > upgraded if upgraded else reopened:
                notice = self.first_notice(episode)
        after = replace(episode, id=before.id, acknowledged=before.acknowledged, notice=notice)
        if upgraded is None or notice != before.notice:
            return Change(before, after)
        ends_now = before.is_open and (after.resolved_on or upgraded) > upgraded
        return Change(before, after, quiet=not ends_now)

    def withdraw(self, entry: Entry) -> Change:
        upgraded = self.upgraded_after is not None
        if entry.notice != "announced" and not entry.acknowledged and not upgraded:
            return Change(entry, None)
        arrived = entry.cause == "stale" and entry.is_open and self.new_closes
        reason = ARRIVED if arrived else _SUPERSEDED if upgraded else WITHDRAWN
        after = replace(
            entry,
            withdrawn=True,
            resolved_on=entry.resolved_on or self.as_of,
            resolution=entry.resolution or reason,
        )
        return Change(entry, after, quiet=upgraded and not arrived)


def _pair(
    recorded: Sequence[Entry], found: Sequence[Entry], upgraded_after: dt.date | None
) -> Iterator[tuple[Entry | None, Entry | None]]:
    by_key = {entry.key: entry for entry in recorded}
    matches = [by_key.pop(episode.key, None) for episode in found]
    # A revised price, a new setting or a new method can move an episode. It is not new.
    pairs = sorted(
        (entry.apart_from(episode), not entry.is_open, abs(entry.date - episode.date), place, key)
        for key, entry in by_key.items()
        if not entry.withdrawn
        for place, episode in enumerate(found)
        if matches[place] is None and _may_be_same(entry, episode, upgraded_after)
    )
    for *_, place, key in pairs:
        if matches[place] is None:
            matches[place] = by_key.pop(key, None)
    yield from zip(matches, found, strict=True)
    for entry in by_key.values():
        yield entry, None


def _may_be_same(entry: Entry, episode: Entry, upgraded_after: dt.date | None) -> bool:
    if (entry.kind, entry.cause, entry.direction) != (
        episode.kind,
        episode.cause,
        episode.direction,
    ):
        return False
    # A shock on another day is another shock, and what began since the upgrade is new.
    movable = upgraded_after and episode.date <= upgraded_after and entry.resolved_on != entry.date
    return entry.apart_from(episode) <= (_MOVED_AT_MOST if movable else dt.timedelta(0))
