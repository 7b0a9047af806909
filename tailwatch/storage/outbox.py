"""Messages to send, one row for each destination. A destination is an id, never its URL."""

import datetime as dt
from collections.abc import Collection, Iterable, Sequence
from typing import Any, cast

import sqlalchemy as sa

from tailwatch.alerts.entries import Change, Event
from tailwatch.storage.database import Database
from tailwatch.storage.tables import Alert, Asset, Outbox

#: The cause of the `data` alert for an exchange that gives no live prices.
OUTAGE = "no_quotes"

_UNSENT = Outbox.sent_at.is_(None)
_STANDS = ("opened", "worsened", "restored")


class _Thread:
    """What one destination has been sent of one alert, and is still to be sent, in order."""

    def __init__(self, connection: sa.Connection, alert_id: int, destination: str) -> None:
        self._connection = connection
        self._key = {"alert_id": alert_id, "destination": destination}
        self.sent: list[str] = []
        self.unsent: list[str] = []

    @property
    def last(self) -> Event | None:
        """Where the alert stands for its reader once all has arrived."""
        events = self.sent + self.unsent
        return _event(events[-1]) if events else None

    def add(self, event: Event, day: dt.date | None, text: str | None) -> None:
        earlier = sum(_event(stored) == event for stored in self.sent + self.unsent)
        self.unsent.append(f"{event} {earlier + 1}" if earlier else event)
        row = {"event": self.unsent[-1], "date": day, "text": text}
        self._connection.execute(sa.insert(Outbox), self._key | row)

    def drop_unsent(self) -> None:
        if self.unsent:
            self._connection.execute(sa.delete(Outbox).filter_by(**self._key).where(_UNSENT))
            self.unsent = []


def _event(stored: str) -> Event:
    """An event that recurs is numbered, as in `withdrawn 2`, since the table holds each once."""
    return cast(Event, stored.partition(" ")[0])


def _threads(
    connection: sa.Connection, alert_id: int, also: Sequence[str] = ()
) -> Iterable[_Thread]:
    threads = {name: _Thread(connection, alert_id, name) for name in also}
    query = sa.select(Outbox.destination, Outbox.event, _UNSENT).filter_by(alert_id=alert_id)
    for name, event, unsent in connection.execute(query.order_by(Outbox.id)).all():
        thread = threads.setdefault(name, _Thread(connection, alert_id, name))
        (thread.unsent if unsent else thread.sent).append(event)
    return threads.values()


def queue(
    connection: sa.Connection, alert_id: int, change: Change, destinations: Sequence[str]
) -> None:
    """Give each reader what leads from the last that it was sent to the alert as it now stands.

    Only an opening or a return reaches destinations that know nothing of the alert.
    """
    entry = change.said or change.after
    if entry is None or change.news is None:
        return
    is_for_all = change.news in ("opened", "restored")
    for thread in _threads(connection, alert_id, also=destinations if is_for_all else ()):
        is_worse = change.news == "worsened" or "worsened" in map(_event, thread.unsent)
        thread.drop_unsent()
        if entry.withdrawn:
            if change.news == "withdrawn" and thread.last not in (None, "withdrawn"):
                thread.add("withdrawn", entry.date, entry.resolution)
        elif thread.last is None:
            thread.add("opened", entry.date, entry.message)
        elif thread.last == "withdrawn" or (thread.last == "resolved" and entry.is_open):
            thread.add("restored", entry.date, entry.message)
        elif is_worse:
            thread.add("worsened", entry.date, entry.message)
        if entry.resolution and thread.last in _STANDS:
            thread.add("resolved", entry.resolved_on, entry.resolution)


def unsent_alerts(database: Database, asset_ids: Collection[int]) -> set[int]:
    """The ids of these assets' alerts that have a message waiting."""
    query = sa.select(Outbox.alert_id).join(Alert).where(_UNSENT, Alert.asset_id.in_(asset_ids))
    with database.reading() as connection:
        return set(connection.scalars(query))


def pending(
    database: Database, destination: str, *, as_of: dt.date, live_only: bool = False
) -> list[dict[str, Any]]:
    """What is still to be sent, apart from the messages of assets that are silenced.

    With `live_only`, only what concerns the checks: the rest belongs in a night's digest.
    """
    name = Asset.name.label("asset")
    columns = Outbox.id, name, Outbox.date, Alert.kind, Alert.direction, Outbox.event, Outbox.text
    query = sa.select(*columns, Alert.figures, Alert.provisional)
    query = query.select_from(Outbox).join(Alert).join(Asset)
    audible = sa.or_(Asset.silenced_until.is_(None), Asset.silenced_until < as_of)
    query = query.where(Outbox.destination == destination, _UNSENT, audible)
    if live_only:
        query = query.where(sa.or_(Alert.provisional, Alert.cause == OUTAGE))
    with database.reading() as connection:
        rows = connection.execute(query.order_by(Outbox.id)).mappings().all()
    return [{**row, "event": _event(row["event"])} for row in rows]


def record_attempt(
    database: Database, ids: Collection[int], *, error: str | None, now: dt.datetime
) -> None:
    update = sa.update(Outbox).where(Outbox.id == sa.bindparam("number"))
    update = update.values(sent_at=None if error else now, last_error=error)
    if ids:
        with database.writing() as connection:
            connection.execute(update, [{"number": number} for number in ids])
