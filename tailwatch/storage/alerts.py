"""Alert episodes. Their messages enter the outbox in the transaction that writes them."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any

import sqlalchemy as sa

from tailwatch.alerts.ledger import Change, Entry
from tailwatch.errors import InputError
from tailwatch.storage import outbox
from tailwatch.storage.database import Database
from tailwatch.storage.frames import insert_row
from tailwatch.storage.tables import Alert, Asset

_ENTRIES = sa.select(Alert.asset_id, *(getattr(Alert, field.name) for field in fields(Entry)))
_LARGEST_ID = 2**31 - 1


def load_alerts(database: Database, asset_id: int) -> list[Entry]:
    return load_alerts_of(database, [asset_id])[asset_id]


def load_alerts_of(database: Database, asset_ids: Iterable[int]) -> dict[int, list[Entry]]:
    """The alerts of a batch of assets, oldest first. Every asset is a key."""
    entries: dict[int, list[Entry]] = {asset_id: [] for asset_id in asset_ids}
    query = _ENTRIES.where(Alert.asset_id.in_(_numbers(entries))).order_by(Alert.date, Alert.id)
    with database.reading() as connection:
        for asset_id, *cells in connection.execute(query).all():
            entries[asset_id].append(Entry(*cells))
    return entries


def assets_in_stress(database: Database) -> set[str]:
    query = sa.select(Asset.name).join(Alert).filter_by(kind="stress", resolved_on=None)
    with database.reading() as connection:
        return set(connection.scalars(query))


def apply_changes(
    database: Database, asset_id: int, changes: Sequence[Change], destinations: Sequence[str]
) -> None:
    if not changes:
        return
    # An asset's past is many rows that nobody is told of, so they need no id and go in together.
    past = [c.after for c in changes if c.after and c.before is None and not c.tells_opening]
    with database.writing() as connection:
        if past:
            rows = [_cells(entry) | {"asset_id": asset_id} for entry in past]
            connection.execute(sa.insert(Alert), rows)
        for change in changes:
            if change.before or change.tells_opening:
                _tell(connection, _write(connection, asset_id, change), change, destinations)


def _tell(
    connection: sa.Connection, alert_id: int, change: Change, destinations: Sequence[str]
) -> None:
    if change.after is None:
        return
    if change.tells_withdrawal:
        outbox.queue_withdrawal(connection, alert_id, change.after)
        return
    if change.tells_opening:
        outbox.queue_opening(connection, alert_id, change.after, destinations)
    if change.tells_return:
        outbox.queue_return(connection, alert_id, change.after, destinations)
    if change.tells_resolution:
        outbox.queue_resolution(connection, alert_id, change.after)


def _cells(entry: Entry) -> dict[str, Any]:
    return {name: value for name, value in vars(entry).items() if name != "id"}


def _write(connection: sa.Connection, asset_id: int, change: Change) -> int:
    values = _cells(change.after) if change.after else {}
    if change.before is None or change.before.id is None:
        return insert_row(connection, sa.insert(Alert).values(asset_id=asset_id, **values))
    its_row = Alert.id == change.before.id
    if change.after is None:
        connection.execute(sa.delete(Alert).where(its_row))
    else:
        del values["acknowledged"]  # A person may have set it since the row was read.
        connection.execute(sa.update(Alert).where(its_row), values)
    return change.before.id


def acknowledge(database: Database, ids: Sequence[int], *, acknowledged: bool = True) -> None:
    """All of them, or none if one is unknown."""
    chosen = Alert.id.in_(_numbers(number for number in ids if 0 < number <= _LARGEST_ID))
    with database.writing() as connection:
        for number in sorted(set(ids) - set(connection.scalars(sa.select(Alert.id).where(chosen)))):
            raise InputError(f"There is no alert {number}. `tailwatch alerts` shows their ids.")
        connection.execute(sa.update(Alert).where(chosen).values(acknowledged=acknowledged))


def _numbers(ids: Iterable[int]) -> sa.BindParameter[Any]:
    """Written into the statement, since an old SQLite binds at most 999 values."""
    return sa.bindparam("ids", list(ids), sa.Integer, expanding=True, literal_execute=True)
