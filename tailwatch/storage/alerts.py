"""Reading and acknowledging alerts. They are written in `outbox`, with their messages."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any

import sqlalchemy as sa

from tailwatch.alerts.records import AlertRecord
from tailwatch.errors import InputError
from tailwatch.storage.database import Database
from tailwatch.storage.tables import Alert, Asset

_RECORDS = sa.select(Alert.asset_id, *(getattr(Alert, field.name) for field in fields(AlertRecord)))
_LARGEST_ID = 2**31 - 1


def load_alerts(database: Database, asset_id: int) -> list[AlertRecord]:
    return load_alerts_of(database, [asset_id])[asset_id]


def load_alerts_of(
    database: Database, asset_ids: Iterable[int], *, current_from: dt.date | None = None
) -> dict[int, list[AlertRecord]]:
    """Load the alerts of several assets, oldest first. Every asset is a key.

    With `current_from`, load only those that are open or dated from that day on, and not withdrawn.
    """
    alerts: dict[int, list[AlertRecord]] = {asset_id: [] for asset_id in asset_ids}
    query = _RECORDS.where(Alert.asset_id.in_(_literal_ids(alerts))).order_by(Alert.date, Alert.id)
    if current_from:
        is_current = sa.or_(Alert.resolved_on.is_(None), Alert.date >= current_from)
        query = query.where(~Alert.withdrawn, is_current)
    with database.reading() as connection:
        for asset_id, *cells in connection.execute(query).all():
            alerts[asset_id].append(AlertRecord(*cells))
    return alerts


def assets_in_stress(database: Database) -> set[str]:
    query = sa.select(Asset.name).join(Alert).filter_by(kind="stress", resolved_on=None)
    with database.reading() as connection:
        return set(connection.scalars(query))


def acknowledge(database: Database, ids: Sequence[int], *, acknowledged: bool = True) -> None:
    """Set `acknowledged` on these alerts. If any id is unknown, raise and change none."""
    chosen = Alert.id.in_(_literal_ids(number for number in ids if 0 < number <= _LARGEST_ID))
    with database.writing() as connection:
        for number in sorted(set(ids) - set(connection.scalars(sa.select(Alert.id).where(chosen)))):
            raise InputError(f"There is no alert {number}. `tailwatch alerts` shows their ids.")
        connection.execute(sa.update(Alert).where(chosen).values(acknowledged=acknowledged))


def has_alert(database: Database, asset_ids: Iterable[int], *, cause: str, day: dt.date) -> bool:
    of_assets = Alert.asset_id.in_(_literal_ids(asset_ids))
    query = sa.select(Alert.id).filter_by(cause=cause, date=day).where(of_assets)
    with database.reading() as connection:
        return connection.scalar(query) is not None


def _literal_ids(ids: Iterable[int]) -> sa.BindParameter[Any]:
    """Write the ids into the statement, since an old SQLite binds at most 999 values."""
    return sa.bindparam("ids", list(ids), sa.Integer, expanding=True, literal_execute=True)
