"""Messages to send, one row for each destination. A destination is an id, never its URL."""

import datetime as dt
from collections.abc import Collection, Iterable, Sequence
from typing import Any, cast

import sqlalchemy as sa

from tailwatch.alerts.ledger import ARRIVED, WITHDRAWN, Entry, Event
from tailwatch.storage.database import Database
from tailwatch.storage.tables import Alert, Asset, Outbox

_UNSENT = Outbox.sent_at.is_(None)
_STANDS = ("opened", "restored")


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


def queue_opening(
    connection: sa.Connection, alert_id: int, entry: Entry, destinations: Sequence[str]
) -> None:
    for destination in destinations:
        _Thread(connection, alert_id, destination).add("opened", entry.date, entry.message)


def queue_resolution(connection: sa.Connection, alert_id: int, entry: Entry) -> None:
    """For just those destinations that take it to be open."""
    for thread in _threads(connection, alert_id):
        if thread.last in _STANDS:
            thread.add("resolved", entry.resolved_on, entry.resolution)


def queue_withdrawal(connection: sa.Connection, alert_id: int, entry: Entry) -> None:
    """For those who were sent the alert. Those who were not yet hear nothing of it."""
    for thread in _threads(connection, alert_id):
        thread.drop_unsent()
        if entry.resolution == ARRIVED:
            # The feed really was stale, so for its readers this is an ordinary end.
            if thread.last in _STANDS:
                thread.add("resolved", entry.resolved_on, ARRIVED)
        elif thread.last not in (None, "withdrawn"):
            thread.add("withdrawn", entry.date, WITHDRAWN)


def queue_return(
    connection: sa.Connection, alert_id: int, entry: Entry, destinations: Sequence[str]
) -> None:
    """For those who take it to be void or over, and those whose opening was dropped."""
    for thread in _threads(connection, alert_id, also=destinations):
        thread.drop_unsent()
        if thread.last is None:
            thread.add("opened", entry.date, entry.message)
        elif thread.last == "withdrawn" or (thread.last == "resolved" and entry.is_open):
            thread.add("restored", entry.date, entry.message)


def pending(database: Database, destination: str, *, as_of: dt.date) -> list[dict[str, Any]]:
    """What is still to be sent, apart from the messages of assets that are silenced."""
    name = Asset.name.label("asset")
    columns = Outbox.id, name, Outbox.date, Alert.kind, Alert.direction, Outbox.event
    query = sa.select(*columns, Outbox.text).select_from(Outbox).join(Alert).join(Asset)
    audible = sa.or_(Asset.silenced_until.is_(None), Asset.silenced_until < as_of)
    query = query.where(Outbox.destination == destination, _UNSENT, audible)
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
