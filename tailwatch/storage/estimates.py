"""Rolling estimates with their checks. Reads see an asset's current settings only.

A night runs each statement for every asset, and building one costs as much as running it. So
they are built once, with parameters.
"""

from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from tailwatch.monitoring.settings import SERIES
from tailwatch.storage.assets import StoredAsset
from tailwatch.storage.database import Database
from tailwatch.storage.frames import as_dates, as_rows, joined_days, read_frame, split_days
from tailwatch.storage.tables import Check, Estimate

_BOOKKEEPING = ("asset_id", "settings_id", "outdated")
#: Every column that can be read, by name.
COLUMNS: dict[str, Any] = {
    column.name: column
    for table in (Check, Estimate)
    for column in table.__table__.columns
    if column.name not in _BOOKKEEPING
}
WITH_CHECKS = sa.join(Estimate, Check)

_ITS_OWN = sa.and_(
    Estimate.asset_id == sa.bindparam("asset_id"),
    Estimate.settings_id == sa.bindparam("settings_id"),
)
_ONE_SERIES = sa.and_(_ITS_OWN, Estimate.series == sa.bindparam("series"))
_DELETE = sa.delete(Estimate).where(_ONE_SERIES, Estimate.date == sa.bindparam("date"))
_LATEST = (
    sa.select(*COLUMNS.values())
    .select_from(WITH_CHECKS)
    .where(_ONE_SERIES, ~Estimate.outdated)
    .order_by(Estimate.date.desc())
    .limit(1)
)


def _key(asset: StoredAsset, **more: Any) -> dict[str, Any]:
    return {"asset_id": asset.id, "settings_id": asset.settings_id, **more}


def stored_days(
    database: Database, asset: StoredAsset, series: str
) -> tuple[np.ndarray, np.ndarray]:
    """The days with a current estimate, and those whose estimate a revised price has outdated."""
    with database.reading() as connection:
        query = _days_query(database.is_sqlite)
        current, outdated = connection.execute(query, _key(asset, series=series)).one()
    return split_days(current), split_days(outdated)


@cache
def _days_query(is_sqlite: bool) -> sa.Select:
    kinds = ~Estimate.outdated, Estimate.outdated
    days = (joined_days(Estimate.date, kind, is_sqlite=is_sqlite) for kind in kinds)
    return sa.select(*days).where(_ONE_SERIES)


def delete_estimates(database: Database, asset: StoredAsset, series: str, days: Any) -> None:
    if keys := [_key(asset, series=series, date=day) for day in as_dates(days)]:
        with database.writing() as connection:
            connection.execute(_DELETE, keys)


def save_estimates(database: Database, frames: Sequence[tuple[StoredAsset, pd.DataFrame]]) -> None:
    """Store frames from `rolling_estimates`, in place of any rows for the same days."""
    rows = [row | _key(asset, outdated=False) for asset, frame in frames for row in as_rows(frame)]
    if not rows:
        return
    with database.writing() as connection:
        connection.execute(_DELETE, rows)
        for table in (Estimate, Check):
            names = table.__table__.columns.keys()
            connection.execute(sa.insert(table), [{n: row[n] for n in names} for row in rows])


def load_estimates(
    database: Database,
    asset: StoredAsset,
    *,
    columns: Sequence[str] = tuple(COLUMNS),
    series: str | None = None,
    days: Sequence[date] | None = None,
) -> pd.DataFrame:
    """By series, then by day."""
    query = _rows_query(tuple(columns), some_days=days is not None)
    # Naming both series lets the database use the whole key when days are given.
    chosen = _key(asset, series=[series] if series else SERIES, days=days)
    with database.reading() as connection:
        return read_frame(connection, query, chosen)


@cache
def _rows_query(columns: tuple[str, ...], *, some_days: bool) -> sa.Select:
    query = sa.select(*(COLUMNS[name] for name in columns)).select_from(WITH_CHECKS)
    query = query.where(_ITS_OWN, Estimate.series.in_(sa.bindparam("series")), ~Estimate.outdated)
    if some_days:
        query = query.where(Estimate.date.in_(sa.bindparam("days")))
    return query.order_by(Estimate.series, Estimate.date)


def latest_estimate(database: Database, asset: StoredAsset, series: str) -> dict[str, Any] | None:
    with database.reading() as connection:
        row = connection.execute(_LATEST, _key(asset, series=series)).first()
    return row._asdict() if row else None
