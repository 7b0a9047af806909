"""Messages to send, one row for each destination. A destination is an id, never its URL."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import sqlalchemy as sa
from sqlalchemy.orm import aliased

from tailwatch.monitoring.ledger import Entry
from tailwatch.storage.database import Database
from tailwatch.storage.tables import Alert, Asset, Outbox

_UNSENT = Outbox.sent_at.is_(None)


@dataclass(frozen=True)
class Pending:
    id: int
    asset: str
    date: dt.date
    kind: str
    direction: str | None
    event: Literal["opened", "resolved"]
    text: str


def queue_opening(
    connection: sa.Connection, alert_id: int, entry: Entry, destinations: Sequence[str]
) -> None:
    message = {"alert_id": alert_id, "event": "opened", "date": entry.date, "text": entry.message}
    for destination in destinations:
        connection.execute(sa.insert(Outbox), message | {"destination": destination})


def queue_resolution(connection: sa.Connection, alert_id: int, entry: Entry) -> None:
    """For just those destinations that get the opening, and once."""
    query = sa.select(Outbox.destination).where(Outbox.alert_id == alert_id)
    opened, resolved = (
        set(connection.scalars(query.where(Outbox.event == event)))
        for event in ("opened", "resolved")
    )
    message = {"alert_id": alert_id, "event": "resolved"}
    message |= {"date": entry.resolved_on, "text": entry.resolution}
    for destination in sorted(opened - resolved):
        connection.execute(sa.insert(Outbox), message | {"destination": destination})


def pending(database: Database, destination: str, *, as_of: dt.date) -> list[Pending]:
    """What is still to be sent, apart from the messages of assets that are silenced."""
    name = Asset.name.label("asset")
    columns = Outbox.id, name, Outbox.date, Alert.kind, Alert.direction, Outbox.event
    query = sa.select(*columns, Outbox.text).select_from(Outbox).join(Alert).join(Asset)
    audible = sa.or_(Asset.silenced_until.is_(None), Asset.silenced_until < as_of)
    query = query.where(Outbox.destination == destination, _UNSENT, audible)
    with database.reading() as connection:
        return [Pending(**row) for row in connection.execute(query.order_by(Outbox.id)).mappings()]


def record_attempt(
    database: Database, messages: Sequence[Pending], *, error: str | None, now: dt.datetime
) -> None:
    update = sa.update(Outbox).where(Outbox.id == sa.bindparam("number"))
    update = update.values(sent_at=None if error else now, last_error=error)
    with database.writing() as connection:
        connection.execute(update, [{"number": message.id} for message in messages])


def follow_corrected_urls(database: Database, destinations: Sequence[str]) -> None:
    """Hand what a removed URL never received to the one new URL of the same service.

    Mending a wrong token changes a destination's id, and its messages should still arrive.
    """

    def alike(names: set[str], other: str) -> list[str]:
        return [name for name in names if name.rpartition("-")[0] == other.rpartition("-")[0]]

    opening = aliased(Outbox)
    never_told = sa.select(opening.alert_id).where(
        opening.event == "opened", opening.sent_at.is_(None)
    )
    with database.writing() as connection:
        known = sa.select(Outbox.destination).distinct()
        new = set(destinations) - set(connection.scalars(known))
        removed = set(connection.scalars(known.where(_UNSENT))) - set(destinations)
        for old in removed:
            if len(alike(removed, old)) == len(heirs := alike(new, old)) == 1:
                untold = Outbox.alert_id.in_(never_told.where(opening.destination == old))
                move = sa.update(Outbox).where(Outbox.destination == old, untold)
                connection.execute(move.values(destination=heirs[0]))
