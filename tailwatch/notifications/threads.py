"""Which messages a change to an alert gives each receiver."""

from collections.abc import Sequence

from tailwatch.alerts.records import AlertRecord
from tailwatch.notifications.change import OPENING, Change
from tailwatch.storage import outbox
from tailwatch.storage.database import Database
from tailwatch.storage.outbox import Queued, Thread


def apply_changes(
    database: Database, asset_id: int, changes: Sequence[Change], destinations: Sequence[str]
) -> None:
    """Write a subject's alerts and queue their messages, in one transaction."""
    if not changes:
        return
    # A subject's past is many alerts that nobody is notified of, so they go in together.
    past = [c.after for c in changes if c.after and c.before is None and not c.event]
    others = [change for change in changes if change.before or change.event]
    with database.writing():
        # Rows are deleted and moved before others are added, which may take their days.
        for change in sorted(others, key=lambda c: (c.after is not None, c.before is None)):
            old_id = change.before.id if change.before else None
            alert_id = outbox.write_alert(database, asset_id, old_id, change.after)
            if change.event and (alert := change.worded or change.after):
                _queue(database, alert_id, alert, change.event, destinations)
        outbox.insert_alerts(database, asset_id, past)


def _queue(
    database: Database, alert_id: int, alert: AlertRecord, event: str, destinations: Sequence[str]
) -> None:
    # Only an opening or a return reaches a destination that knows nothing of the alert.
    threads = {name: Thread([], []) for name in destinations if event in ("opened", "restored")}
    for name, thread in (threads | outbox.load_threads(database, alert_id)).items():
        outbox.replace_unsent(database, alert_id, name, thread, _messages(alert, event, thread))


def _messages(alert: AlertRecord, event: str, thread: Thread) -> list[Queued]:
    """List what leads from the last message that a receiver was sent to the alert as it is now."""
    last, queued = thread.sent[-1] if thread.sent else None, []
    if alert.withdrawn:
        if event == "withdrawn" and last not in (None, "withdrawn"):
            queued.append(Queued("withdrawn", alert.date, alert.resolution))
    elif last is None:
        queued.append(Queued("opened", alert.date, alert.message))
    elif last == "withdrawn" or (last == "resolved" and alert.is_open):
        queued.append(Queued("restored", alert.date, alert.message))
    elif "worsened" in (event, *thread.unsent):
        queued.append(Queued("worsened", alert.date, alert.message))
    if alert.resolution and (queued[-1].event if queued else last) in OPENING:
        queued.append(Queued("resolved", alert.resolved_on, alert.resolution))
    return queued
