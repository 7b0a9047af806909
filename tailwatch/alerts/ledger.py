"""Squares the episodes that the rules find today with those on record, and decides what is news.

The rules keep no state: they read the whole history each time. All memory of what people have
been told is here, and in the outbox.
"""

import datetime as dt
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

from tailwatch.alerts.all_rules import LIMITS
from tailwatch.alerts.entries import Change, Entry, Event, Notice, as_entries
from tailwatch.alerts.night import Night
from tailwatch.alerts.pairing import pair
from tailwatch.alerts.sentences import endings
from tailwatch.common.text import unlisted

__all__ = ["Change", "Entry", "Event", "Night", "as_entries", "reconcile", "retire"]

# A book's figures cannot be trusted while one of these lasts, whenever it began.
_BOOK_STATES = ("carried", "ended", "worthless", "unvalued")
_FINDING = attrgetter("date", "message", "figures", "resolved_on", "resolution")
_DAY = dt.timedelta(days=1)


def reconcile(recorded: Sequence[Entry], found: Sequence[Entry], night: Night) -> list[Change]:
    """What to write, and what to tell."""
    stored = {entry.key: entry for entry in recorded}
    if night.traded:
        recorded = [replace(entry, kept=True) if _outlasts(entry) else entry for entry in recorded]
    ledger = _Ledger(night, {entry.key for entry in recorded if entry.kept})
    pairs = pair(
        recorded, found, judged=night.judged_close, upgraded=night.upgraded, goes_on=ledger.goes_on
    )
    changes = {}
    for entry, episode in pairs:
        if entry and episode and _is_settled(entry, episode):
            continue
        if entry:
            change = ledger.update(entry, episode) if episode else ledger.miss(entry)
            changes[entry.key] = replace(change, before=stored[entry.key])
        elif episode:
            new = ledger.add(episode)
            # Trades to and fro on one close come back to the same entry.
            before = stored.get(new.key)
            changes[new.key] = ledger.told(before, _in_place_of(before, new) if before else new)
    return [change for change in changes.values() if change.news or change.after != change.before]


def retire(recorded: Sequence[Entry], day: dt.date) -> list[Change]:
    """End the alerts of an asset that is no longer watched."""
    return [
        _end(entry, day, endings.NOT_WATCHED)
        for entry in recorded
        if entry.is_open or entry.awaits_close
    ]


@dataclass(frozen=True)
class _Ledger:
    night: Night
    #: The keys of entries that do not make way for an episode.
    taken: Collection[tuple[str, str, dt.date]]

    def goes_on(self, entry: Entry, episode: Entry) -> bool:
        """Whether the episode takes over from a kept entry with no close between them."""
        night = self.night
        if entry.cause != "unvalued" and _names_others(entry, episode):
            return False
        # A stale feed is dated after its last close.
        begun_by = max(night.judged_close, entry.date)
        if entry.notice == "announced":
            begun_by = max(begun_by, night.first_new_close or begun_by)
        lasted = episode.resolved_on is None or episode.resolved_on > night.judged_close
        return lasted and (episode.date <= begun_by or _is_standing(episode))

    def add(self, episode: Entry) -> Entry:
        night = self.night
        # A limit is broken by the trade, not when the book's new past would have broken it.
        by_trade = night.traded and episode.kind in LIMITS and not night.is_new(episode)
        new = replace(episode, kept=episode.is_open and (by_trade or episode.key in self.taken))
        new = replace(new, notice=self._first_notice(new))
        if new.kept and (new.notice != "none" or new.key in self.taken):
            new = replace(self._today(new), date=night.last_close)
        return new

    def update(self, entry: Entry, episode: Entry) -> Change:
        night = self.night
        after = _in_place_of(entry, episode)
        # A kept entry may hold the episode's own date, and a trade gives it an older one.
        displaced = episode.key in self.taken and episode.key != entry.key
        if entry.kept or displaced or (night.traded and entry.provisional):
            end = episode.resolved_on and max(episode.resolved_on, entry.date)
            # What a book leaves out is as it is today, whatever it was when first told.
            words = (
                self._today(episode) if entry.provisional or entry.cause == "unvalued" else entry
            )
            after = replace(after, message=words.message, figures=words.figures)
            after = replace(after, date=entry.date, resolved_on=end, kept=True)
        elif _is_reworded(entry, episode):
            after = replace(after, message=entry.message)
            if entry.resolved_on == episode.resolved_on and not entry.withdrawn:
                after = replace(after, resolution=entry.resolution)
        if entry.notice != "announced":
            # History turns into news if it is a broken limit, or begins only now.
            is_due = entry.notice == "held" or _is_standing(after)
            is_due |= episode.date > max(night.judged_close, entry.date)
            notice = self._first_notice(after, is_news=entry.notice == "held") if is_due else "none"
            seen = entry.acknowledged and notice == "announced"
            after = replace(after, notice="none" if seen else notice)
        return self.told(entry, after)

    def miss(self, entry: Entry) -> Change:
        """For an entry that no episode matches."""
        night = self.night
        if entry.awaits_close:
            reason = night.disproof(entry)
            return _end(entry, night.last_close, reason) if reason else Change(entry, entry)
        if entry.withdrawn or (entry.kept and not entry.is_open):
            return Change(entry, entry)
        mended = entry.is_open and endings.mended(entry.cause, bool(night.first_new_close))
        if entry.kept:
            reason = (not night.traded and mended) or endings.no_longer(
                night.limits.get(entry.kind), night.shortfall, traded=night.traded
            )
            change = _end(entry, night.last_close, reason)
            return replace(change, news=None) if night.upgraded else change
        if entry.notice != "announced" and not entry.acknowledged and not night.upgraded:
            return Change(entry, None)
        news: Event | None = "withdrawn"
        if entry.date > night.as_of:
            reason = endings.AHEAD
        elif mended:
            reason, news = mended, "resolved"
        elif night.upgraded:
            reason, news = endings.SUPERSEDED, None
        else:
            reason = endings.WITHDRAWN
        end = entry.resolved_on or max(night.as_of, entry.date)
        said = replace(entry, withdrawn=True, resolved_on=end, resolution=reason)
        after = replace(said, resolution=entry.resolution or reason)
        return Change(entry, after, news if entry.notice == "announced" else None, said)

    def told(self, before: Entry | None, after: Entry) -> Change:
        """The change, with what its readers are to hear."""
        night = self.night
        if after.notice != "announced":
            return self._renewed(before, after) or Change(before, after)
        said = self._today(after)
        if before is None or before.notice != "announced":
            return Change(before, after, "opened", said)
        ends = before.is_open and not after.is_open
        if night.upgraded and not before.provisional:
            ends &= (after.resolved_on or dt.date.min) > night.judged_close
        elif before.withdrawn or (after.is_open and not before.is_open):
            return Change(before, after, "restored", said)
        if ends:
            return Change(before, after, "resolved", said)
        has_grown = after.figures.get("count", 0) > before.figures.get("count", math.inf)
        if has_grown or (after.cause == "unvalued" and _names_others(before, after)):
            return Change(before, after, "worsened", replace(after, date=night.last_close))
        is_dated = after.id in night.unsent and (before.provisional or said != after)
        return Change(before, after, "reworded" if is_dated else None, said)

    def _renewed(self, before: Entry | None, after: Entry) -> Change | None:
        """Stress that was only history, as after a trade, must not hide a new crash."""
        night, end = self.night, after.resolved_on or dt.date.max
        since = max(night.judged_close, night.silenced_until or dt.date.min)
        if after.kind != "stress" or after.acknowledged or night.news_from == dt.date.max:
            return None
        if end <= since or not (plunge := night.plunge(since)):
            return None
        if not after.date <= plunge.date < end:
            return None
        after = replace(after, notice="announced")
        return Change(
            before, after, "opened", replace(after, date=plunge.date, message=plunge.message)
        )

    def _first_notice(self, entry: Entry, *, is_news: bool = False) -> Notice:
        night = self.night
        if _is_standing(entry):
            # An episode lasts a while after its limit is met again. A trade into that is no breach.
            limit = night.limits.get(entry.kind)
            is_news |= not entry.kept or limit is None or limit.past
        # Closes are dropped by a run, and dated by it, whatever days it had judged before.
        is_news |= entry.cause == "dropped" and not night.upgraded and night.news_from < dt.date.max
        is_news |= night.is_new(entry) and not entry.kept
        if not (is_news and night.tells):
            return "none"
        until = night.silenced_until
        if until is None:
            return "announced" if entry.is_open or entry.notice != "held" else "none"
        if entry.date > until:
            return "announced"
        if until >= night.as_of:
            return "held"
        return "announced" if (entry.resolved_on or dt.date.max) - _DAY > until else "none"

    def _today(self, entry: Entry) -> Entry:
        """A limit that is still broken is told as it stands, not as it began."""
        limit = self.night.limits.get(entry.kind)
        if limit is None or not (entry.is_open and limit.broken):
            return entry
        day = self.night.last_close
        return replace(entry, date=day, message=limit.message, figures=limit.figures)


def _end(entry: Entry, day: dt.date, reason: str) -> Change:
    """An end that no rule has found. What only a live price showed leaves the charts with it."""
    if entry.provisional and entry.notice != "announced" and not entry.acknowledged:
        return Change(entry, None)
    end = entry.resolved_on or max(day, entry.date)
    after = replace(entry, resolved_on=end, resolution=reason, withdrawn=entry.provisional)
    return Change(entry, after, "resolved" if entry.notice == "announced" else None)


def _in_place_of(entry: Entry, episode: Entry) -> Entry:
    notice = episode.notice if entry.notice == "none" else entry.notice
    return replace(episode, id=entry.id, acknowledged=entry.acknowledged, notice=notice)


def _is_settled(entry: Entry, episode: Entry) -> bool:
    """Whether it is over and found just as it was, like nearly all on any night."""
    if entry.is_open or entry.withdrawn or entry.provisional or entry.notice == "held":
        return False
    return _FINDING(entry) == _FINDING(episode)


def _is_standing(entry: Entry) -> bool:
    """Whether people want to hear of it for as long as it is open, whenever it began."""
    return entry.is_open and (entry.kind in LIMITS or entry.cause in _BOOK_STATES)


def _names_others(entry: Entry, episode: Entry) -> bool:
    """Whether both are about members of a book, and name none in common."""
    ours, theirs = (each.figures.get("members", "") for each in (entry, episode))
    return bool(ours and theirs) and set(unlisted(ours)).isdisjoint(unlisted(theirs))


def _outlasts(entry: Entry) -> bool:
    """Whether it stays through a trade. The past that nobody heard of is worked out anew."""
    is_known = entry.notice == "announced" or entry.acknowledged or entry.withdrawn
    is_pending = entry.awaits_close or (entry.cause == "no_value" and entry.is_open)
    return not is_pending and (is_known or entry.is_open)


def _is_reworded(entry: Entry, episode: Entry) -> bool:
    """Whether an earlier release put the same finding in words of its own."""
    if entry.key != episode.key or entry.provisional or not episode.figures:
        return False
    is_same = entry.figures == episode.figures and entry.message != episode.message
    return is_same or not entry.figures
