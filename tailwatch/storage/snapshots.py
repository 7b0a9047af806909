"""Each subject's snapshot, in the table `standings`.

The transaction that changes a subject's closes also deletes its row. The forecasts of a snapshot
are stored in `assets` and `forecasts`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
import sqlalchemy as sa

from tailwatch.common.dated import Dated
from tailwatch.evaluation.latest_forecast import LossForecast
from tailwatch.evaluation.snapshot import Snapshot
from tailwatch.portfolios.breakdown import Valuation
from tailwatch.risk.backtests import Backtest
from tailwatch.storage.assets import StoredAsset
from tailwatch.storage.database import Database
from tailwatch.storage.forecasts import load_latest_forecasts
from tailwatch.storage.tables import SnapshotRow

_VALUATION = [field.name for field in fields(Valuation)]
# For each column that holds a field of the snapshot unchanged, the name of that field.
_PLAIN = {
    "fall": "drawdown",
    **{name: name for name in ("last_close", "close", "last_move")},
    **{name: name for name in ("may_shut", "early", "stale_after")},
}
_WEEK = np.dtype([("day", "<M8[D]"), ("alpha", "<f8")])
_DELETE = sa.delete(SnapshotRow).where(SnapshotRow.asset_id == sa.bindparam("number"))


def save_snapshots(database: Database, snapshots: Mapping[int, tuple[str, Snapshot]]) -> None:
    """Store snapshots by asset id, each with the hash of its settings."""
    rows = [
        {"asset_id": number, "basis": basis, **_cells(snapshot)}
        for number, (basis, snapshot) in snapshots.items()
    ]
    if rows:
        with database.writing() as connection:
            forget_snapshots(connection, list(snapshots))
            connection.execute(sa.insert(SnapshotRow), rows)


def forget_snapshots(connection: sa.Connection, asset_ids: Sequence[int]) -> None:
    if asset_ids:
        connection.execute(_DELETE, [{"number": number} for number in asset_ids])


def load_snapshots(
    database: Database, assets: Sequence[StoredAsset], *, with_backtests: bool
) -> dict[int, tuple[str, Snapshot]]:
    """Load what `save_snapshots` stored for any of these assets."""
    names = ["asset_id", "basis", "trend", *_PLAIN, *_VALUATION] + ["records"] * with_backtests
    by_id = {asset.id: asset for asset in assets}
    query = sa.select(*(getattr(SnapshotRow, name) for name in names))
    with database.reading() as connection:
        rows = connection.execute(query.where(SnapshotRow.asset_id.in_(by_id))).all()
        forecasts = load_latest_forecasts(database, list(by_id))
    return {
        row.asset_id: (row.basis, _snapshot(row, by_id[row.asset_id], forecasts[row.asset_id]))
        for row in rows
    }


def _cells(snapshot: Snapshot) -> dict[str, Any]:
    trend = np.empty(len(snapshot.trend), _WEEK)
    trend["day"], trend["alpha"] = snapshot.trend.days, snapshot.trend.values
    # JSON has no NaN.
    records = [
        [cell if cell == cell else None for cell in vars(backtest).values()]
        for backtest in snapshot.backtests
    ]
    return {
        **{column: getattr(snapshot, field) for column, field in _PLAIN.items()},
        **{name: getattr(snapshot.valuation, name, None) for name in _VALUATION},
        **{"trend": trend.tobytes(), "records": records},
    }


def _snapshot(row: sa.Row, asset: StoredAsset, forecasts: list[LossForecast]) -> Snapshot:
    cells = dict(zip(row._fields, row, strict=True))
    trend = np.frombuffer(cells["trend"], _WEEK)
    records: Any = (
        [np.nan if cell is None else cell for cell in record] for record in cells.get("records", ())
    )
    is_valued = cells["carried"] is not None
    return Snapshot(
        **{field: cells[column] for column, field in _PLAIN.items()},
        valuation=Valuation(**{name: cells[name] for name in _VALUATION}) if is_valued else None,
        trend=Dated(trend["day"], trend["alpha"]),
        latest_forecast=asset.latest_forecast,
        forecasts=forecasts,
        backtests=[Backtest(*record) for record in records],
    )
