"""Rolling estimates with their diagnostics. Reads see an asset's current settings only.

A daily run executes each statement for every asset, and building one costs as much as executing it.
So they are built once, with parameters.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from tailwatch.common.arrays import Days
from tailwatch.storage.arrays import (
    as_day_list,
    insert_arrays,
    is_one_of_days,
    joined_days,
    read_arrays,
    split_days,
)
from tailwatch.storage.assets import StoredAsset
from tailwatch.storage.database import Database
from tailwatch.storage.frames import read_frame
from tailwatch.storage.tables import Asset, Estimate, WindowDiagnostics
from tailwatch.tails.planning import EstimatedDays
from tailwatch.tails.settings import SERIES
from tailwatch.tails.weekly import WEEKLY_COLUMNS, Columns, weekly_and_latest

_BOOKKEEPING = ("asset_id", "settings_id", "outdated")
#: Every column that can be read, by name.
COLUMNS: dict[str, Any] = {
    column.name: column
    for table in (WindowDiagnostics, Estimate)
    for column in table.__table__.columns
    if column.name not in _BOOKKEEPING
}
WITH_DIAGNOSTICS = sa.join(Estimate, WindowDiagnostics)

_OF_ASSET = sa.and_(
    Estimate.asset_id == sa.bindparam("asset_id"),
    Estimate.settings_id == sa.bindparam("settings_id"),
)
_ONE_SERIES = sa.and_(_OF_ASSET, Estimate.series == sa.bindparam("series"))
# Naming both series lets the database use the whole key when days are given.
_BOTH_SERIES = sa.and_(_OF_ASSET, Estimate.series.in_(SERIES))
_DELETE = sa.delete(Estimate).where(_ONE_SERIES, Estimate.date == sa.bindparam("date"))


def _key(asset: StoredAsset, **more: Any) -> dict[str, Any]:
    return {"asset_id": asset.id, "settings_id": asset.settings_id, **more}


def stored_days(database: Database, asset: StoredAsset, series: str) -> EstimatedDays:
    with database.reading() as connection:
        query = _days_query(database.is_sqlite)
        current, outdated = connection.execute(query, _key(asset, series=series)).one()
    return EstimatedDays(split_days(current), split_days(outdated))


@cache
def _days_query(is_sqlite: bool) -> sa.Select:
    kinds = ~Estimate.outdated, Estimate.outdated
    days = (joined_days(Estimate.date, kind, is_sqlite=is_sqlite) for kind in kinds)
    return sa.select(*days).where(_ONE_SERIES)


def delete_estimates(database: Database, asset: StoredAsset, series: str, days: Days) -> None:
    if keys := [_key(asset, series=series, date=day) for day in days.tolist()]:
        with database.writing() as connection:
            connection.execute(_DELETE, keys)


def save_estimates(database: Database, parts: Sequence[tuple[StoredAsset, Columns]]) -> None:
    """Store rolling estimates, each for a day that has no row."""
    if not parts:
        return
    sizes = [len(rows["date"]) for _, rows in parts]
    columns = {name: np.concatenate([rows[name] for _, rows in parts]) for name in parts[0][1]}
    columns |= {
        "asset_id": np.repeat([asset.id for asset, _ in parts], sizes),
        "settings_id": np.repeat([asset.settings_id for asset, _ in parts], sizes),
        "outdated": np.zeros(sum(sizes), bool),
    }
    with database.writing() as connection:
        for table in (Estimate, WindowDiagnostics):
            insert_arrays(connection, table, columns)


def load_weekly(database: Database, asset: StoredAsset, series: str, days: Days) -> Columns:
    """Load the estimates that the rules read. `days` are all that have a current estimate."""
    listed = as_day_list(days[weekly_and_latest(days)], is_sqlite=database.is_sqlite)
    query = _rows_query(WEEKLY_COLUMNS, _ONE_SERIES, database.is_sqlite)
    with database.reading() as connection:
        return read_arrays(connection, query, _key(asset, series=series, days=listed))


def load_estimates(
    database: Database, asset: StoredAsset, *, columns: Sequence[str], days: Days
) -> pd.DataFrame:
    """Load the current estimates of these days, sorted by series and then by day."""
    query = _rows_query(tuple(columns), _BOTH_SERIES, database.is_sqlite)
    chosen = _key(asset, days=as_day_list(days, is_sqlite=database.is_sqlite))
    with database.reading() as connection:
        return read_frame(connection, query.order_by(Estimate.series, Estimate.date), chosen)


@cache
def _rows_query(columns: tuple[str, ...], series: Any, is_sqlite: bool) -> sa.Select:
    query = sa.select(*(COLUMNS[name] for name in columns)).select_from(WITH_DIAGNOSTICS)
    chosen = is_one_of_days(Estimate.date, "days", is_sqlite=is_sqlite)
    return query.where(series, chosen, ~Estimate.outdated)


def latest_estimates(
    database: Database, asset_ids: Sequence[int], columns: tuple[str, ...]
) -> dict[int, dict[str, dict[str, Any]]]:
    """Load the latest estimate of each series that has one, by asset id and then by series."""
    latest: dict[int, dict[str, dict[str, Any]]] = {number: {} for number in asset_ids}
    with database.reading() as connection:
        for series in SERIES:
            chosen = {"series": series, "ids": asset_ids}
            for number, *cells in connection.execute(_latest_query(columns), chosen).all():
                latest[number][series] = dict(zip(columns, cells, strict=True))
    return latest


@cache
def _latest_query(columns: tuple[str, ...]) -> sa.Select:
    def of_asset(table: Any) -> sa.ColumnElement[bool]:
        return sa.and_(
            table.asset_id == Asset.id,
            table.settings_id == Asset.settings_id,
            table.series == sa.bindparam("series"),
        )

    other = Estimate.__table__.alias().columns
    last = sa.select(other.date).where(of_asset(other), ~other.outdated).order_by(other.date.desc())
    is_last = Estimate.date == last.limit(1).correlate(Asset).scalar_subquery()
    joined = sa.join(Asset, Estimate, of_asset(Estimate) & is_last).join(WindowDiagnostics)
    query = sa.select(Asset.id, *(COLUMNS[name] for name in columns)).select_from(joined)
    return query.where(Asset.id.in_(sa.bindparam("ids", expanding=True)))
