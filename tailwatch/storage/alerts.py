"""Alert episodes. Their messages enter the outbox in the transaction that writes them.

Whatever reads alerts in order to change them, or sends their messages, holds `ledger_lock`.
"""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any

import sqlalchemy as sa

from tailwatch.alerts.entries import Change, Entry, as_entries
from tailwatch.alerts.episode import Episode
from tailwatch.alerts.provisional import sight
from tailwatch.errors import InputError
from tailwatch.storage import outbox
from tailwatch.storage.assets import StoredAsset
from tailwatch.storage.database import Database
from tailwatch.storage.frames import insert_row
from tailwatch.storage.lock import ledger_lock
from tailwatch.storage.tables import Alert, Asset

_ENTRIES = sa.select(Alert.asset_id, *(getattr(Alert, field.name) for field in fields(Entry)))
_LARGEST_ID = 2**31 - 1


def load_alerts(database: Database, asset_id: int) -> list[Entry]:
    return load_alerts_of(database, [asset_id])[asset_id]


def load_alerts_of(
    database: Database, asset_ids: Iterable[int], *, current_from: dt.date | None = None
) -> dict[int, list[Entry]]:
    """The alerts of a batch of assets, oldest first. Every asset is a key.

    With `current_from`, only those that stand and are open or dated from that day on.
    """
    entries: dict[int, list[Entry]] = {asset_id: [] for asset_id in asset_ids}
    query = _ENTRIES.where(Alert.asset_id.in_(_numbers(entries))).order_by(Alert.date, Alert.id)
    if current_from:
        is_current = sa.or_(Alert.resolved_on.is_(None), Alert.date >= current_from)
        query = query.where(~Alert.withdrawn, is_current)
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
    past = [c.after for c in changes if c.after and c.before is None and not c.news]
    others = [change for change in changes if change.before or change.news]
    with database.writing() as connection:
        # Rows go and move before others come, which may take their days.
        for change in sorted(others, key=lambda c: (c.after is not None, c.before is None)):
            outbox.queue(connection, _write(connection, asset_id, change), change, destinations)
        if past:
            rows = [_cells(entry) | {"asset_id": asset_id} for entry in past]
            connection.execute(sa.insert(Alert), rows)


def record_provisional(
    database: Database,
    asset: StoredAsset,
    episodes: Iterable[Episode],
    *,
    last_close: dt.date,
    destinations: Sequence[str],
) -> list[Change]:
    """Store what a live price, added to the closes up to `last_close`, would open today."""
    if not (seen := as_entries(episodes)):
        return []
    marks = sa.select(Asset.judged_close, Asset.silenced_until).where(Asset.id == asset.id)
    with ledger_lock(database), database.writing() as connection:
        judged, silenced_until = connection.execute(marks).one()
        # The day may have ended, and been judged, while the check was asking for prices. Only a
        # wrong clock can have judged one that has not.
        if judged and judged < dt.datetime.now(dt.UTC).date():
            seen = [entry for entry in seen if entry.date > judged]
        recorded = load_alerts(database, asset.id)
        changes = sight(recorded, seen, last_close=last_close, silenced_until=silenced_until)
        apply_changes(database, asset.id, changes, destinations)
    return changes


def record_outage(
    database: Database,
    assets: Sequence[StoredAsset],
    message: str,
    *,
    since: dt.date,
    destinations: Sequence[str],
) -> None:
    """Tell once that the exchange of these assets has given no live prices since a day."""
    audible = [asset for asset in assets if (asset.silenced_until or dt.date.min) < since]
    entry = Entry(since, "data", None, outbox.OUTAGE, message, since, notice="announced", kept=True)
    told = sa.select(Alert.id).filter_by(cause=outbox.OUTAGE, date=since)
    told = told.where(Alert.asset_id.in_(_numbers(asset.id for asset in assets)))
    with ledger_lock(database), database.writing() as connection:
        if audible and connection.scalar(told) is None:
            apply_changes(database, audible[0].id, [Change(None, entry, "opened")], destinations)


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
