"""Rolling estimates with their checks. Reads see an asset's current settings only."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from tailwatch.storage.assets import StoredAsset
from tailwatch.storage.database import Database
from tailwatch.storage.frames import as_dates, as_rows, read_columns, read_frame
from tailwatch.storage.tables import Check, Estimate

_BOOKKEEPING = ("asset_id", "settings_id", "outdated")
_ESTIMATE, _CHECK = (
    {column.name: column for column in table.__table__.columns if column.name not in _BOOKKEEPING}
    for table in (Estimate, Check)
)
#: Every column that can be read, by name.
COLUMNS: dict[str, Any] = _CHECK | _ESTIMATE
WITH_CHECKS = sa.join(Estimate, Check)
_DAYS_PER_STATEMENT = 5_000


def _of(asset: StoredAsset, series: str | None = None) -> list[sa.ColumnElement[bool]]:
    # Naming both series lets the database use the whole key when days are given.
    named = Estimate.series.in_([series] if series else ["filtered", "raw"])
    return [Estimate.asset_id == asset.id, Estimate.settings_id == asset.settings_id, named]


def stored_days(
    database: Database, asset: StoredAsset, series: str
) -> tuple[np.ndarray, np.ndarray]:
    """The days with a current estimate, and those whose estimate a revised price has outdated."""
    query = sa.select(Estimate.date, Estimate.outdated).where(*_of(asset, series))
    with database.reading() as connection:
        columns = read_columns(connection, query.order_by(Estimate.date))
    days = columns["date"].astype("datetime64[D]")
    return days[~columns["outdated"]], days[columns["outdated"]]


def delete_estimates(database: Database, asset: StoredAsset, series: str, days: Any) -> None:
    dates = as_dates(days)
    for first in range(0, len(dates), _DAYS_PER_STATEMENT):
        chosen = Estimate.date.in_(dates[first : first + _DAYS_PER_STATEMENT])
        with database.writing() as connection:
            connection.execute(sa.delete(Estimate).where(*_of(asset, series), chosen))


def save_estimates(database: Database, asset: StoredAsset, series: str, rows: pd.DataFrame) -> None:
    """Store a frame from `rolling_estimates`, in place of any rows for the same days."""
    key = {"asset_id": asset.id, "settings_id": asset.settings_id}
    with database.writing() as connection:
        delete_estimates(database, asset, series, rows["date"])
        connection.execute(sa.insert(Estimate), as_rows(rows, [*_ESTIMATE], outdated=False, **key))
        connection.execute(sa.insert(Check), as_rows(rows, [*_CHECK], **key))


def load_estimates(
    database: Database,
    asset: StoredAsset,
    *,
    columns: Sequence[str] = tuple(COLUMNS),
    series: str | None = None,
    days: Sequence[date] | None = None,
) -> pd.DataFrame:
    """By series, then by day."""
    query = sa.select(*(COLUMNS[name] for name in columns)).select_from(WITH_CHECKS)
    query = query.where(*_of(asset, series), ~Estimate.outdated)
    if days is not None:
        query = query.where(Estimate.date.in_(days))
    with database.reading() as connection:
        return read_frame(connection, query.order_by(Estimate.series, Estimate.date))


def latest_estimate(database: Database, asset: StoredAsset, series: str) -> dict[str, Any] | None:
    query = sa.select(*COLUMNS.values()).select_from(WITH_CHECKS)
    query = query.where(*_of(asset, series), ~Estimate.outdated).order_by(Estimate.date.desc())
    with database.reading() as connection:
        row = connection.execute(query.limit(1)).first()
    return row._asdict() if row else None
