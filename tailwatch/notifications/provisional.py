"""Alerts that a live price opens: what a live check records, and how the close settles it."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tailwatch.alerts.records import AlertRecord
from tailwatch.alerts.sentences import endings
from tailwatch.alerts.settings import AlertSettings
from tailwatch.notifications.change import Change
from tailwatch.screening.history import History

# Receivers are notified again when a fall is this many times the last that they were sent, and this
# much deeper. Both are in log-returns, so a collapse gives a few messages and a wobble none.
_WORSE_TIMES, _WORSE_BY = 1.5, 0.03


def provisional_changes(
    recorded: Sequence[AlertRecord],
    seen: Sequence[AlertRecord],
    *,
    last_close: dt.date,
    silenced_until: dt.date | None = None,
) -> list[Change]:
    """List the changes for episodes that would open if the day after `last_close` closed now."""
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
        alike = [e for e in recorded if e.topic == live.topic and e.date <= live.date]
        if earlier := next((alert for alert in alike if alert.awaits_close), None):
            changes.append(_again(earlier, new))
        elif not any(not e.withdrawn and (e.is_open or e.date > last_close) for e in alike):
            # Only a clock that ran ahead leaves an alert of this day.
            void = next((alert for alert in alike if alert.key == live.key), None)
            new = replace(new, id=void.id, notice="announced") if void else new
            changes.append(Change(void, new, None if silenced else "opened"))
    return [change for change in changes if change.after != change.before]


def _again(alert: AlertRecord, live: AlertRecord) -> Change:
    days = {
        "last_close_on": alert.figures["last_close_on"],
        "last_seen_on": live.figures["last_seen_on"],
    }
    if live.notice == "announced":
        after = replace(alert, message=live.message, figures={**live.figures, **days})
        worded = replace(after, date=live.date)
        if alert.notice == "held" and not alert.acknowledged:
            return Change(alert, replace(after, notice="announced"), "opened", worded)
        sent = _depth(alert)
        is_worse = _depth(live) > max(_WORSE_TIMES * sent, sent + _WORSE_BY)
        if alert.notice == "announced" and is_worse:
            return Change(alert, after, "worsened", worded)
    return Change(alert, replace(alert, figures={**alert.figures, **days}))


def _depth(alert: AlertRecord) -> float:
    return -math.log1p(-min(alert.figures.get("fall", 0.0), 1 - 1e-9))


def disproof(
    alert: AlertRecord,
    history: History,
    settings: AlertSettings,
    *,
    today: dt.date,
    complete_until: dt.date = dt.date.max,
    traded: bool = False,
) -> str | None:
    """Say why an alert that no close confirms is over, or None while its close is still to come.

    A portfolio's closes after `complete_until` lack a position that the live check priced.
    """
    if alert.date > today:
        return endings.AHEAD
    last_seen = alert.live_span[1] if alert.live_span[1] <= today else alert.date
    days = history.closes.days
    row = int(np.searchsorted(days, np.datetime64(last_seen)))
    if row == days.size or complete_until < last_seen:
        return None
    day, close, live = days[row].item(), float(history.closes.values[row]), alert.figures["price"]
    limit = getattr(settings, alert.kind, None)
    if traded:
        return endings.unconfirmed(day, "the portfolio has changed")
    if alert.kind not in settings.kinds or alert.figures.get("limit", limit) != limit:
        return endings.unconfirmed(day, "the settings have changed")
    if any(days[row] in history.left_out.get(why, days[:0]) for why in ("skipped", "bad_print")):
        return endings.unconfirmed(day, "the move is left out, as skipped or as a bad print")
    is_back = close < live if alert.cause == "up" else close > live
    return endings.came_back(day, close, live) if is_back else endings.not_back(day, close)
