"""Each asset's standing as of the last night that judged it.

A row goes in the transaction that changes what it rests on, so one that is there is current.
"""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from datetime import date
from typing import Any

import numpy as np
import sqlalchemy as sa

from tailwatch.common.dated import Dated
from tailwatch.evaluation.snapshot import Snapshot
from tailwatch.portfolios.breakdown import Valuation
from tailwatch.risk.backtests import Backtest
from tailwatch.storage.database import Database
from tailwatch.storage.tables import SnapshotRow

_WORTH = [field.name for field in fields(Valuation)]
_FIELDS = [field.name for field in fields(Snapshot) if field.name != "worth"] + _WORTH
_WEEK = np.dtype([("day", "<M8[D]"), ("alpha", "<f8")])
_DELETE = sa.delete(SnapshotRow).where(SnapshotRow.asset_id == sa.bindparam("number"))


def save_snapshots(database: Database, standings: Mapping[int, tuple[str, Snapshot]]) -> None:
    """By asset id, each with its `settings_hash`."""
    rows = [
        {"asset_id": number, "basis": basis, **_cells(standing)}
        for number, (basis, standing) in standings.items()
    ]
    if rows:
        with database.writing() as connection:
            forget_snapshots(connection, list(standings))
            connection.execute(sa.insert(SnapshotRow), rows)


def forget_snapshots(connection: sa.Connection, asset_ids: Sequence[int]) -> None:
    if asset_ids:
        connection.execute(_DELETE, [{"number": number} for number in asset_ids])


def load_snapshots(
    database: Database, bases: Mapping[int, str], as_of: date, *, with_records: bool
) -> dict[int, Snapshot]:
    """Those that were made on the basis given for their asset id, and of no later close."""
    names = [name for name in _FIELDS if with_records or name != "records"]
    query = sa.select(*(getattr(SnapshotRow, name) for name in ("asset_id", "basis", *names)))
    query = query.where(SnapshotRow.asset_id.in_(bases), SnapshotRow.last_close <= as_of)
    with database.reading() as connection:
        rows = connection.execute(query).all()
    return {
        number: _standing(dict(zip(names, cells, strict=True)))
        for number, basis, *cells in rows
        if basis == bases[number]
    }


def _cells(standing: Snapshot) -> dict[str, Any]:
    trend = np.empty(standing.trend.days.size, _WEEK)
    trend["day"], trend["alpha"] = standing.trend.days, standing.trend.values
    # JSON has no NaN.
    records = [
        [cell if cell == cell else None for cell in vars(record).values()]
        for record in standing.records
    ]
    cells = vars(standing) | {"trend": trend.tobytes(), "records": records}
    worth = cells.pop("worth")
    return cells | (vars(worth) if worth else dict.fromkeys(_WORTH))


def _standing(cells: dict[str, Any]) -> Snapshot:
    trend = np.frombuffer(cells["trend"], _WEEK)
    records: Any = (
        [np.nan if cell is None else cell for cell in record] for record in cells.get("records", ())
    )
    cells["trend"] = Dated(trend["day"], trend["alpha"])
    cells["records"] = [Backtest(*record) for record in records]
    worth = {name: cells.pop(name) for name in _WORTH}
    return Snapshot(**cells, worth=None if worth["carried"] is None else Valuation(**worth))
