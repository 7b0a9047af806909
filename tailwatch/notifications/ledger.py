"""Reconciles the episodes that the rules find today with the stored alerts.

The rules keep no state: they read the whole history each time. So it is here that an episode is
found to be new, ended, moved or withdrawn, and that receivers are or are not notified of that.
"""

import datetime as dt
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

from tailwatch.alerts.records import AlertRecord, Key, NotificationState
from tailwatch.alerts.registry import LIMITS
from tailwatch.alerts.sentences import endings
from tailwatch.common.text import unlisted
from tailwatch.notifications.change import Change, Event
from tailwatch.notifications.context import RunContext
from tailwatch.notifications.matching import match_episodes

# A portfolio's figures cannot be trusted while one of these lasts, whenever it began.
_PORTFOLIO_STATES = ("carried", "ended", "worthless", "unvalued")
_FINDING = attrgetter("date", "message", "figures", "resolved_on", "resolution")
_DAY = dt.timedelta(days=1)


def reconcile(
    recorded: Sequence[AlertRecord], found: Sequence[AlertRecord], run: RunContext
) -> list[Change]:
    """List the changes that bring the stored alerts into line with those that were found."""
    stored = {alert.key: alert for alert in recorded}
    if run.traded:
        recorded = [replace(alert, kept=True) if _outlasts(alert) else alert for alert in recorded]
    ledger = _Ledger(run, {alert.key for alert in recorded if alert.kept})
    pairs = match_episodes(
        recorded,
        found,
        evaluated=run.evaluated_close,
        upgraded=run.upgraded,
        goes_on=ledger.goes_on,
    )
    changes = {}
    for alert, episode in pairs:
        if alert and episode and _is_settled(alert, episode):
            continue
        if alert:
            change = ledger.update(alert, episode) if episode else ledger.miss(alert)
            changes[alert.key] = replace(change, before=stored[alert.key])
        elif episode:
            new = ledger.add(episode)
            # Trades to and fro on one close come back to the same alert.
            before = stored.get(new.key)
            changes[new.key] = ledger.with_event(
                before, _in_place_of(before, new) if before else new
            )
    return [change for change in changes.values() if change.event or change.after != change.before]


def retire(recorded: Sequence[AlertRecord], day: dt.date) -> list[Change]:
    """End the alerts of a subject that is no longer watched."""
    return [
        _end(alert, day, endings.NOT_WATCHED)
        for alert in recorded
        if alert.is_open or alert.awaits_close
    ]


def open_once(recorded: Sequence[AlertRecord], new: AlertRecord) -> list[Change]:
    """Open an alert that no rule can find, unless one with its cause is open already."""
    earlier = [alert for alert in recorded if alert.cause == new.cause]
    if any(alert.is_open for alert in earlier):
        return []
    old = next((alert for alert in earlier if alert.key == new.key), None)
    new = replace(new, notice="announced", id=old.id if old else None)
    return [Change(old, new, "restored" if old else "opened")]


@dataclass(frozen=True)
class _Ledger:
    run: RunContext
    #: The keys of alerts that do not make way for an episode.
    taken: Collection[Key]

    def goes_on(self, alert: AlertRecord, episode: AlertRecord) -> bool:
        """Whether the episode takes over from a kept alert with no close between them."""
        run = self.run
        if alert.cause != "unvalued" and _names_others(alert, episode):
            return False
        # A stale feed is dated after its last close.
        begun_by = max(run.evaluated_close, alert.date)
        if alert.notice == "announced":
            begun_by = max(begun_by, run.first_new_close or begun_by)
        lasted = episode.resolved_on is None or episode.resolved_on > run.evaluated_close
        return lasted and (episode.date <= begun_by or _is_always_due(episode))

    def add(self, episode: AlertRecord) -> AlertRecord:
        run = self.run
        # A limit is broken by the trade, not when its new past would have broken it.
        by_trade = run.traded and episode.kind in LIMITS and not run.is_new(episode)
        new = replace(episode, kept=episode.is_open and (by_trade or episode.key in self.taken))
        new = replace(new, notice=self._first_notice(new))
        if new.kept and (new.notice != "none" or new.key in self.taken):
            new = replace(self._today(new), date=run.last_close)
        return new

    def update(self, alert: AlertRecord, episode: AlertRecord) -> Change:
        run = self.run
        after = _in_place_of(alert, episode)
        # A kept alert may hold the episode's own date, and a trade gives it an older one.
        displaced = episode.key in self.taken and episode.key != alert.key
        if alert.kept or displaced or (run.traded and alert.provisional):
            end = episode.resolved_on and max(episode.resolved_on, alert.date)
            # What a portfolio leaves out is named as it is today, whatever it was at first.
            words = (
                self._today(episode) if alert.provisional or alert.cause == "unvalued" else alert
            )
            after = replace(after, message=words.message, figures=words.figures)
            after = replace(after, date=alert.date, resolved_on=end, kept=True)
        elif _is_reworded(alert, episode):
            after = replace(after, message=alert.message)
            if alert.resolved_on == episode.resolved_on and not alert.withdrawn:
                after = replace(after, resolution=alert.resolution)
        if alert.notice != "announced":
            # An alert that was not sent becomes due if it is a broken limit, or begins only now.
            is_due = alert.notice == "held" or _is_always_due(after)
            is_due |= episode.date > max(run.evaluated_close, alert.date)
            notice = self._first_notice(after, is_due=alert.notice == "held") if is_due else "none"
            seen = alert.acknowledged and notice == "announced"
            after = replace(after, notice="none" if seen else notice)
        return self.with_event(alert, after)

    def miss(self, alert: AlertRecord) -> Change:
        """End, withdraw or delete an alert that no episode matches."""
        run = self.run
        if alert.awaits_close:
            reason = run.disproof(alert)
            return _end(alert, run.last_close, reason) if reason else Change(alert, alert)
        if alert.withdrawn or (alert.kept and not alert.is_open):
            return Change(alert, alert)
        fixed = alert.is_open and endings.fixed(alert.cause, bool(run.first_new_close))
        if alert.kept:
            reason = (not run.traded and fixed) or endings.no_longer(
                run.limits.get(alert.kind), run.shortfall, traded=run.traded
            )
            change = _end(alert, run.last_close, reason)
            return replace(change, event=None) if run.upgraded else change
        if alert.notice != "announced" and not alert.acknowledged and not run.upgraded:
            return Change(alert, None)
        event: Event | None = "withdrawn"
        if alert.date > run.as_of:
            reason = endings.AHEAD
        elif fixed:
            reason, event = fixed, "resolved"
        elif run.upgraded:
            reason, event = endings.SUPERSEDED, None
        else:
            reason = endings.WITHDRAWN
        end = alert.resolved_on or max(run.as_of, alert.date)
        worded = replace(alert, withdrawn=True, resolved_on=end, resolution=reason)
        after = replace(worded, resolution=alert.resolution or reason)
        return Change(alert, after, event if alert.notice == "announced" else None, worded)

    def with_event(self, before: AlertRecord | None, after: AlertRecord) -> Change:
        """Make the change, with the event that its receivers are to be notified of."""
        run = self.run
        if after.notice != "announced":
            return self._renewed(before, after) or Change(before, after)
        worded = self._today(after)
        if before is None or before.notice != "announced":
            return Change(before, after, "opened", worded)
        ends = before.is_open and not after.is_open
        if run.upgraded and not before.provisional:
            ends &= (after.resolved_on or dt.date.min) > run.evaluated_close
        elif before.withdrawn or (after.is_open and not before.is_open):
            return Change(before, after, "restored", worded)
        if ends:
            return Change(before, after, "resolved", worded)
        has_grown = after.figures.get("count", 0) > before.figures.get("count", math.inf)
        if has_grown or (after.cause == "unvalued" and _names_others(before, after)):
            return Change(before, after, "worsened", replace(after, date=run.last_close))
        is_dated = after.id in run.unsent and (before.provisional or worded != after)
        return Change(before, after, "reworded" if is_dated else None, worded)

    def _renewed(self, before: AlertRecord | None, after: AlertRecord) -> Change | None:
        """Notify of open stress that was never sent, as after a trade, when a new crash comes."""
        run, end = self.run, after.resolved_on or dt.date.max
        since = max(run.evaluated_close, run.silenced_until or dt.date.min)
        if after.kind != "stress" or after.acknowledged or run.notify_from == dt.date.max:
            return None
        if end <= since or not (steep_fall := run.steep_fall(since)):
            return None
        if not after.date <= steep_fall.date < end:
            return None
        after = replace(after, notice="announced")
        return Change(
            before,
            after,
            "opened",
            replace(after, date=steep_fall.date, message=steep_fall.message),
        )

    def _first_notice(self, alert: AlertRecord, *, is_due: bool = False) -> NotificationState:
        run = self.run
        if _is_always_due(alert):
            # An episode lasts a while after its limit is met again. A trade into that is no breach.
            limit = run.limits.get(alert.kind)
            is_due |= not alert.kept or limit is None or limit.past
        # Closes are dropped by a run, and dated by it, whichever days it evaluates.
        is_due |= alert.cause == "dropped" and not run.upgraded and run.notify_from < dt.date.max
        is_due |= run.is_new(alert) and not alert.kept
        if not (is_due and run.notifies):
            return "none"
        until = run.silenced_until
        if until is None:
            return "announced" if alert.is_open or alert.notice != "held" else "none"
        if alert.date > until:
            return "announced"
        if until >= run.as_of:
            return "held"
        return "announced" if (alert.resolved_on or dt.date.max) - _DAY > until else "none"

    def _today(self, alert: AlertRecord) -> AlertRecord:
        """Word a limit that is still broken with today's figures, not those of its first day."""
        limit = self.run.limits.get(alert.kind)
        if limit is None or not (alert.is_open and limit.broken):
            return alert
        day = self.run.last_close
        return replace(alert, date=day, message=limit.message, figures=limit.figures)


def _end(alert: AlertRecord, day: dt.date, reason: str) -> Change:
    """End an alert whose end no rule found. A provisional one is withdrawn or deleted."""
    if alert.provisional and alert.notice != "announced" and not alert.acknowledged:
        return Change(alert, None)
    end = alert.resolved_on or max(day, alert.date)
    after = replace(alert, resolved_on=end, resolution=reason, withdrawn=alert.provisional)
    return Change(alert, after, "resolved" if alert.notice == "announced" else None)


def _in_place_of(alert: AlertRecord, episode: AlertRecord) -> AlertRecord:
    notice = episode.notice if alert.notice == "none" else alert.notice
    return replace(episode, id=alert.id, acknowledged=alert.acknowledged, notice=notice)


def _is_settled(alert: AlertRecord, episode: AlertRecord) -> bool:
    """Whether it is over and found just as it was, as nearly all alerts are."""
    if alert.is_open or alert.withdrawn or alert.provisional or alert.notice == "held":
        return False
    return _FINDING(alert) == _FINDING(episode)


def _is_always_due(alert: AlertRecord) -> bool:
    """Whether receivers are notified of it while it is open, however long ago it began."""
    return alert.is_open and (alert.kind in LIMITS or alert.cause in _PORTFOLIO_STATES)


def _names_others(alert: AlertRecord, episode: AlertRecord) -> bool:
    """Whether both are about positions of a portfolio, and name none in common."""
    ours, theirs = (each.figures.get("members", "") for each in (alert, episode))
    return bool(ours and theirs) and set(unlisted(ours)).isdisjoint(unlisted(theirs))


def _outlasts(alert: AlertRecord) -> bool:
    """Whether it stays through a trade. Past alerts that nobody knows of are found anew."""
    is_known = alert.notice == "announced" or alert.acknowledged or alert.withdrawn
    is_pending = alert.awaits_close or (alert.cause == "no_value" and alert.is_open)
    return not is_pending and (is_known or alert.is_open)


def _is_reworded(alert: AlertRecord, episode: AlertRecord) -> bool:
    """Whether an earlier release put the same finding in words of its own."""
    if alert.key != episode.key or alert.provisional or not episode.figures:
        return False
    is_same = alert.figures == episode.figures and alert.message != episode.message
    return is_same or not alert.figures
