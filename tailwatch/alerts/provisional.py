"""Alerts that a live price opens: what a check adds to the record, and what the close then says."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tailwatch.alerts.entries import Change, Entry
from tailwatch.alerts.sentences import endings
from tailwatch.alerts.settings import AlertSettings
from tailwatch.screening.history import History

# A fall is told again when it is this many times the last one told, and this much deeper. Both
# are in log-returns, so a collapse is told a few times on its way down and a wobble never.
_WORSE_TIMES, _WORSE_BY = 1.5, 0.03


def sight(
    recorded: Sequence[Entry],
    seen: Sequence[Entry],
    *,
    last_close: dt.date,
    silenced_until: dt.date | None = None,
) -> list[Change]:
    """What to write of the episodes that would open if the day after `last_close` closed now."""
    changes = []
    for live in seen:
        silenced = silenced_until is not None and live.date <= silenced_until
        days = {"last_close_on": last_close.isoformat(), "last_seen_on": live.date.isoformat()}
        new = replace(
            live,
            figures={**live.figures, **days},
            provisional=True,
            notice="held" if silenced else "announced",
        )
        alike = [e for e in recorded if e.subject == live.subject and e.date <= live.date]
        if earlier := next((entry for entry in alike if entry.awaits_close), None):
            changes.append(_again(earlier, new))
        elif not any(not e.withdrawn and (e.is_open or e.date > last_close) for e in alike):
            # Only a clock that ran ahead leaves an entry of this day.
            void = next((entry for entry in alike if entry.key == live.key), None)
            new = replace(new, id=void.id, notice="announced") if void else new
            changes.append(Change(void, new, None if silenced else "opened"))
    return [change for change in changes if change.after != change.before]


def _again(entry: Entry, live: Entry) -> Change:
    days = {
        "last_close_on": entry.figures["last_close_on"],
        "last_seen_on": live.figures["last_seen_on"],
    }
    if live.notice == "announced":
        after = replace(entry, message=live.message, figures={**live.figures, **days})
        said = replace(after, date=live.date)
        if entry.notice == "held" and not entry.acknowledged:
            return Change(entry, replace(after, notice="announced"), "opened", said)
        told = _depth(entry)
        is_worse = _depth(live) > max(_WORSE_TIMES * told, told + _WORSE_BY)
        if entry.notice == "announced" and is_worse:
            return Change(entry, after, "worsened", said)
    return Change(entry, replace(entry, figures={**entry.figures, **days}))


def _depth(entry: Entry) -> float:
    return -math.log1p(-min(entry.figures.get("fall", 0.0), 1 - 1e-9))


def disproof(
    entry: Entry,
    history: History,
    settings: AlertSettings,
    *,
    today: dt.date,
    complete_until: dt.date = dt.date.max,
    traded: bool = False,
) -> str | None:
    """Why an alert that no close confirms is over, or None while its close is still to come.

    A book's closes after `complete_until` lack a member that the check priced.
    """
    if entry.date > today:
        return endings.AHEAD
    last_seen = entry.checked[1] if entry.checked[1] <= today else entry.date
    days = history.closes.days
    row = int(np.searchsorted(days, np.datetime64(last_seen)))
    if row == days.size or complete_until < last_seen:
        return None
    day, close, live = days[row].item(), float(history.closes.values[row]), entry.figures["price"]
    limit = getattr(settings, entry.kind, None)
    if traded:
        return endings.unconfirmed(day, "the portfolio has changed")
    if entry.kind not in settings.kinds or entry.figures.get("limit", limit) != limit:
        return endings.unconfirmed(day, "the settings have changed")
    if any(days[row] in history.left_out.get(why, days[:0]) for why in ("skipped", "bad_print")):
        return endings.unconfirmed(day, "the move is left out, as skipped or as a bad print")
    is_back = close < live if entry.cause == "up" else close > live
    return endings.came_back(day, close, live) if is_back else endings.not_back(day, close)
