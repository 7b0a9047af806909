"""Alert episodes. Their messages enter the outbox in the transaction that writes them."""

from collections.abc import Sequence
from dataclasses import asdict, fields

import sqlalchemy as sa

from tailwatch.errors import InputError
from tailwatch.monitoring.ledger import Change, Entry
from tailwatch.storage import outbox
from tailwatch.storage.database import Database
from tailwatch.storage.tables import Alert

_ENTRIES = (
    sa.select(*(getattr(Alert, field.name) for field in fields(Entry)))
    .where(Alert.asset_id == sa.bindparam("asset_id"))
    .order_by(Alert.date, Alert.id)
)
_LARGEST_ID = 2**31 - 1


def load_alerts(database: Database, asset_id: int) -> list[Entry]:
    with database.reading() as connection:
        return [Entry(*row) for row in connection.execute(_ENTRIES, {"asset_id": asset_id})]


def apply_changes(
    database: Database, asset_id: int, changes: Sequence[Change], destinations: Sequence[str]
) -> None:
    with database.writing() as connection:
        for change in changes:
            number = _write(connection, asset_id, change)
            if change.after and change.tells_opening:
                outbox.queue_opening(connection, number, change.after, destinations)
            if change.after and change.tells_resolution:
                outbox.queue_resolution(connection, number, change.after)


def _write(connection: sa.Connection, asset_id: int, change: Change) -> int:
    values = asdict(change.after) if change.after else {}
    values.pop("id", None)
    if change.before is None or change.before.id is None:
        insert = sa.insert(Alert).returning(Alert.id)
        return connection.execute(insert, values | {"asset_id": asset_id}).scalar_one()
    its_row = Alert.id == change.before.id
    if change.after is None:
        connection.execute(sa.delete(Alert).where(its_row))
    else:
        del values["acknowledged"]  # A person may have set it since the row was read.
        connection.execute(sa.update(Alert).where(its_row), values)
    return change.before.id


def acknowledge(database: Database, ids: Sequence[int], *, acknowledged: bool = True) -> None:
    """All of them, or none if one is unknown."""
    chosen = Alert.id.in_([number for number in ids if 0 < number <= _LARGEST_ID])
    with database.writing() as connection:
        for number in sorted(set(ids) - set(connection.scalars(sa.select(Alert.id).where(chosen)))):
            raise InputError(f"There is no alert {number}. `tailwatch alerts` shows their ids.")
        connection.execute(sa.update(Alert).where(chosen).values(acknowledged=acknowledged))
