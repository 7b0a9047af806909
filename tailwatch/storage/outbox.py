"""Writing alerts and their messages, for `tailwatch.notifications` alone.

A message has a row for each destination. A destination is an id, and never its URL.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy.orm import aliased

from tailwatch.alerts.records import AlertRecord
from tailwatch.storage.database import Database
from tailwatch.storage.frames import insert_row
from tailwatch.storage.tables import Alert, Asset, Outbox

_UNSENT = Outbox.sent_at.is_(None)
_COPIED = ("alert_id", "event", "date", "text", "sent_at", "last_error")


class Thread(NamedTuple):
    """The events of one alert that have been sent to one destination, and those that wait."""

    sent: list[str]
    unsent: list[str]


class Queued(NamedTuple):
    event: str
    date: dt.date | None
    text: str | None


def insert_alerts(database: Database, asset_id: int, alerts: Sequence[AlertRecord]) -> None:
    """Insert many alerts at once, when their ids are not needed."""
    if rows := [_cells(alert) | {"asset_id": asset_id} for alert in alerts]:
        with database.writing() as connection:
            connection.execute(sa.insert(Alert), rows)


def write_alert(
    database: Database, asset_id: int, alert_id: int | None, alert: AlertRecord | None
) -> int:
    """Insert an alert that has no id yet, delete one that is None, or else update it."""
    values, its_row = _cells(alert) if alert else {}, Alert.id == alert_id
    with database.writing() as connection:
        if alert_id is None:
            return insert_row(connection, sa.insert(Alert).values(asset_id=asset_id, **values))
        if alert is None:
            connection.execute(sa.delete(Alert).where(its_row))
        else:
            del values["acknowledged"]  # A person may have set it since the row was read.
            connection.execute(sa.update(Alert).where(its_row), values)
    return alert_id


def load_threads(database: Database, alert_id: int) -> dict[str, Thread]:
    """Load an alert's messages by destination, in the order in which they were queued."""
    threads: dict[str, Thread] = defaultdict(lambda: Thread([], []))
    query = sa.select(Outbox.destination, Outbox.event, _UNSENT).filter_by(alert_id=alert_id)
    with database.reading() as connection:
        for name, event, is_unsent in connection.execute(query.order_by(Outbox.id)).all():
            (threads[name].unsent if is_unsent else threads[name].sent).append(_unnumbered(event))
    return threads


def replace_unsent(
    database: Database, alert_id: int, destination: str, thread: Thread, queued: Sequence[Queued]
) -> None:
    key, events = {"alert_id": alert_id, "destination": destination}, [*thread.sent]
    with database.writing() as connection:
        if thread.unsent:
            connection.execute(sa.delete(Outbox).filter_by(**key).where(_UNSENT))
        for event, day, text in queued:
            events.append(event)
            # The table holds each event once, so one that recurs is numbered: `withdrawn 2`.
            numbered = f"{event} {count}" if (count := events.count(event)) > 1 else event
            row = {"event": numbered, "date": day, "text": text}
            connection.execute(sa.insert(Outbox), key | row)


def unsent_alerts(database: Database, asset_ids: Collection[int]) -> set[int]:
    """Find the ids of these assets' alerts that have a message waiting."""
    query = sa.select(Outbox.alert_id).join(Alert).where(_UNSENT, Alert.asset_id.in_(asset_ids))
    with database.reading() as connection:
        return set(connection.scalars(query))


def load_unsent(database: Database, destination: str) -> list[dict[str, Any]]:
    """Load a destination's waiting messages, oldest first, with their alerts' and assets' state."""
    query = sa.select(
        *(Outbox.id, Outbox.date, Outbox.event, Outbox.text),
        *(Alert.kind, Alert.direction, Alert.cause, Alert.figures, Alert.provisional),
        *(Asset.name.label("asset"), Asset.silenced_until),
    )
    query = query.select_from(Outbox).join(Alert).join(Asset).order_by(Outbox.id)
    with database.reading() as connection:
        rows = connection.execute(query.where(Outbox.destination == destination, _UNSENT))
        return [{**row, "event": _unnumbered(row["event"])} for row in rows.mappings()]


def record_attempt(
    database: Database, ids: Collection[int], *, error: str | None, now: dt.datetime
) -> None:
    update = sa.update(Outbox).where(Outbox.id == sa.bindparam("number"))
    update = update.values(sent_at=None if error else now, last_error=error)
    if ids:
        with database.writing() as connection:
            connection.execute(update, [{"number": number} for number in ids])


def known_destinations(database: Database, *, with_unsent: bool = False) -> set[str]:
    query = sa.select(Outbox.destination).distinct()
    with database.reading() as connection:
        return set(connection.scalars(query.where(_UNSENT) if with_unsent else query))


def drop_untried(
    database: Database, destinations: Collection[str], *, ended_over: timedelta
) -> None:
    """Delete untried messages whose alerts ended over `ended_over` before the latest evaluation."""
    with database.writing() as connection:
        if latest := connection.scalar(sa.select(sa.func.max(Asset.judged_close))):
            past = sa.select(Alert.id).where(Alert.resolved_on < latest - ended_over)
            untried = _UNSENT, Outbox.last_error.is_(None), Outbox.destination.in_(destinations)
            connection.execute(sa.delete(Outbox).where(*untried, Outbox.alert_id.in_(past)))


def hand_over(
    database: Database, old: str, new: Sequence[str], *, only_undelivered: bool = False
) -> None:
    """Move the rows of `old` to each of `new`, except where that has rows for the alert.

    The rest are deleted. With `only_undelivered`, an alert's rows are left alone if it was sent to
    anybody or waits for one of `new`.
    """
    with database.writing() as connection:
        chosen = _is_undelivered(connection, old, new) if only_undelivered else sa.true()

        def missing_from(destination: str) -> sa.ColumnElement[bool]:
            theirs = aliased(Outbox)
            has = sa.select(theirs.alert_id).filter_by(destination=destination)
            return sa.and_(Outbox.destination == old, chosen, Outbox.alert_id.not_in(has))

        for destination in new[1:]:
            rows = sa.select(*(getattr(Outbox, name) for name in _COPIED), sa.literal(destination))
            rows = rows.where(missing_from(destination)).order_by(Outbox.id)
            connection.execute(sa.insert(Outbox).from_select([*_COPIED, "destination"], rows))
        # The ids are read first: SQLite would see its own changes in the subqueries.
        ids = connection.scalars(sa.select(Outbox.id).where(missing_from(new[0])))
        if moved := [{"number": number} for number in ids]:
            move = sa.update(Outbox).where(Outbox.id == sa.bindparam("number"))
            connection.execute(move.values(destination=new[0]), moved)
        connection.execute(sa.delete(Outbox).where(Outbox.destination == old, chosen))


def _is_undelivered(
    connection: sa.Connection, old: str, destinations: Sequence[str]
) -> sa.ColumnElement[bool]:
    theirs = aliased(Outbox)
    is_served = sa.or_(theirs.sent_at.is_not(None), theirs.destination.in_(destinations))
    served = sa.exists().where(theirs.alert_id == Outbox.alert_id, is_served)
    # The ids are read first, since the rows given to the first destination would change the result.
    ids = connection.scalars(sa.select(Outbox.alert_id).filter_by(destination=old).where(~served))
    return Outbox.alert_id.in_(sa.bindparam("ids", list(ids), sa.Integer, literal_execute=True))


def _cells(alert: AlertRecord) -> dict[str, Any]:
    return {name: value for name, value in vars(alert).items() if name != "id"}


def _unnumbered(event: str) -> str:
    return event.partition(" ")[0]
