"""Assets, and the settings that their estimates are made with."""

from dataclasses import dataclass, fields, replace
from datetime import date
from difflib import get_close_matches
from typing import Any

import sqlalchemy as sa

from tailwatch.errors import InputError
from tailwatch.monitoring.settings import RollingSettings
from tailwatch.storage.database import Database
from tailwatch.storage.tables import Asset, Settings


@dataclass(frozen=True)
class StoredAsset:
    """A row of `assets`."""

    id: int
    name: str
    source: str
    settings_id: int
    exchange: str | None = None
    symbol: str | None = None
    seeded_until: date | None = None
    daily_from: date | None = None
    watched_since: date | None = None
    judged_as_of: date | None = None
    judged_close: date | None = None
    silenced_until: date | None = None
    regime: str | None = None
    regime_detail: str | None = None
    ready_on: date | None = None
    problem: str | None = None


def load_assets(database: Database) -> dict[str, StoredAsset]:
    query = sa.select(*(getattr(Asset, field.name) for field in fields(StoredAsset)))
    with database.reading() as connection:
        return {row.name: StoredAsset(*row) for row in connection.execute(query.order_by(Asset.id))}


def find_asset(database: Database, name: str) -> StoredAsset:
    assets = load_assets(database)
    if name in assets:
        return assets[name]
    folded = {known.casefold(): known for known in assets}
    near = get_close_matches(name.casefold(), folded, n=1)
    mend = f"Did you mean {folded[near[0]]!r}?" if near else "`tailwatch status` lists them."
    raise InputError(f"The database has no asset called {name!r}. {mend}")


def add_asset(database: Database, name: str, *, source: str, settings_id: int) -> StoredAsset:
    insert = sa.insert(Asset).values(name=name, source=source, settings_id=settings_id)
    with database.writing() as connection:
        number = connection.execute(insert.returning(Asset.id)).scalar_one()
    return StoredAsset(number, name, source, settings_id)


def update_asset(database: Database, asset: StoredAsset, **values: Any) -> StoredAsset:
    """Write only what differs, so that a silence set meanwhile is not undone."""
    changed = {name: value for name, value in values.items() if getattr(asset, name) != value}
    if changed:
        with database.writing() as connection:
            connection.execute(sa.update(Asset).where(Asset.id == asset.id), changed)
    return replace(asset, **changed)


def settings_id(database: Database, settings: RollingSettings, calendar: str) -> int:
    """The row for these settings, added if it is new. Needs the run lock."""
    values = settings.record() | {"calendar": calendar}
    values["window_length"] = values.pop("window")
    with database.writing() as connection:
        known = connection.scalar(sa.select(Settings.id).filter_by(**values))
        insert = sa.insert(Settings).values(values).returning(Settings.id)
        return known or connection.execute(insert).scalar_one()


def load_settings(database: Database) -> dict[int, dict[str, Any]]:
    with database.reading() as connection:
        return {row.id: row._asdict() for row in connection.execute(sa.select(Settings))}
