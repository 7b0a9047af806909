"""The table `assets`, which has a row for every subject, and the settings of their estimates."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Any

import sqlalchemy as sa

from tailwatch.common.subject_kind import SubjectKind
from tailwatch.common.text import suggest
from tailwatch.errors import InputError
from tailwatch.evaluation.latest_forecast import LatestForecast
from tailwatch.evaluation.regime import Regime
from tailwatch.risk.settings import HEADLINE_LEVEL
from tailwatch.storage.database import Database
from tailwatch.storage.frames import insert_row
from tailwatch.storage.tables import Asset, Settings
from tailwatch.tails.settings import RollingSettings

#: The `problem` of a subject that has been renamed or removed.
NOT_WATCHED = "The configuration no longer has this name."
# For each column that holds a part of the latest forecast, the name of that field.
_FORECAST_FIELDS = {
    **{name: name for name in ("value_at_risk", "expected_shortfall")},
    **{name: name for name in ("usual_shortfall", "stress_since")},
    **{f"forecast_{name}": name for name in ("date", "young", "breaches", "judged", "zone")},
}
_UPDATE = sa.update(Asset).where(Asset.id == sa.bindparam("number"))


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
    swept: bool = False
    rescaled_by: float = 1.0
    judged_version: str | None = None
    forecast_settings: str | None = None
    forecast_date: date | None = None
    value_at_risk: float | None = None
    expected_shortfall: float | None = None
    forecast_young: bool | None = None
    forecast_breaches: int | None = None
    forecast_judged: int | None = None
    forecast_zone: str | None = None
    usual_shortfall: float | None = None
    stress_since: date | None = None
    #: The `Subject.fingerprint` at its last evaluation.
    composition: str | None = None

    @property
    def kind(self) -> SubjectKind:
        """The subject's kind. Unless it is an asset, its `source` begins with the kind."""
        kinds = (kind for kind in SubjectKind if self.source.startswith(f"{kind} of "))
        return next(kinds, SubjectKind.ASSET)

    @property
    def latest_forecast(self) -> LatestForecast | None:
        if self.usual_shortfall is None:
            return None
        values = {field: getattr(self, column) for column, field in _FORECAST_FIELDS.items()}
        return LatestForecast(level=HEADLINE_LEVEL, horizon=1, side="long", **values)

    def with_state(self, regime: Regime, forecast: LatestForecast | None) -> "StoredAsset":
        values: dict[str, Any] = {
            column: getattr(forecast, field, None) for column, field in _FORECAST_FIELDS.items()
        }
        return replace(
            self,
            regime=regime.label,
            regime_detail=regime.detail,
            ready_on=regime.ready_on,
            **values,
        )


_ROWS = sa.select(*(getattr(Asset, field.name) for field in fields(StoredAsset))).order_by(Asset.id)


def load_assets(database: Database) -> dict[str, StoredAsset]:
    with database.reading() as connection:
        return {row.name: StoredAsset(*row) for row in connection.execute(_ROWS)}


def load_asset(database: Database, asset_id: int) -> StoredAsset:
    with database.reading() as connection:
        return StoredAsset(*connection.execute(_ROWS.where(Asset.id == asset_id)).one())


def find_asset(database: Database, name: str) -> StoredAsset:
    assets = load_assets(database)
    if name in assets:
        return assets[name]
    fix = suggest(name, assets, "`tailwatch status` lists them.")
    raise InputError(f"The database has no asset called {name!r}.{fix}")


def add_asset(database: Database, name: str, *, source: str, settings_id: int) -> StoredAsset:
    insert = sa.insert(Asset).values(name=name, source=source, settings_id=settings_id)
    with database.writing() as connection:
        return StoredAsset(insert_row(connection, insert), name, source, settings_id)


def update_asset(database: Database, asset: StoredAsset, **values: Any) -> StoredAsset:
    """Update a row, writing only what differs so that a silence set meanwhile is not undone."""
    updated = replace(asset, **values)
    update_assets(database, [(asset, updated)])
    return updated


def update_assets(database: Database, pairs: Iterable[tuple[StoredAsset, StoredAsset]]) -> None:
    """Update rows, given as (old, new) pairs. A column that changes in none is not written."""
    changed = [(vars(old), vars(new)) for old, new in pairs if old != new]
    names = {name for old, new in changed for name in new if old[name] != new[name]}
    if rows := [{"number": new["id"]} | {name: new[name] for name in names} for _, new in changed]:
        with database.writing() as connection:
            connection.execute(_UPDATE, rows)


def settings_id(database: Database, settings: RollingSettings, calendar: str) -> int:
    """Return the id of these settings' row, adding it if it is new. Needs the run lock."""
    values = settings.record() | {"calendar": calendar}
    values["window_length"] = values.pop("window")
    with database.writing() as connection:
        known = connection.scalar(sa.select(Settings.id).filter_by(**values))
        return known or insert_row(connection, sa.insert(Settings).values(values))


def load_settings(database: Database) -> dict[int, dict[str, Any]]:
    with database.reading() as connection:
        return {row.id: row._asdict() for row in connection.execute(sa.select(Settings))}
