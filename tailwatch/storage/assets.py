"""Assets, and the settings that their estimates are made with."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Any

import sqlalchemy as sa

from tailwatch.common.text import suggest
from tailwatch.errors import InputError
from tailwatch.evaluation.latest_forecast import LatestForecast, LossForecast
from tailwatch.evaluation.regime import Regime
from tailwatch.risk.settings import HEADLINE_LEVEL
from tailwatch.storage.database import Database
from tailwatch.storage.frames import insert_row
from tailwatch.storage.tables import Asset, Settings
from tailwatch.tails.settings import RollingSettings

# The columns that hold an outlook's forecast, with its fields.
_FORECAST_FIELDS = {
    **{name: name for name in ("value_at_risk", "expected_shortfall")},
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
    #: Stands for the holdings or weights with which a portfolio was last judged.
    composition: str | None = None

    @property
    def stored_regime(self) -> Regime:
        unjudged = "Nothing is judged yet. `tailwatch run` fetches and estimates."
        return Regime(self.regime or "no estimate", self.regime_detail or unjudged, self.ready_on)

    @property
    def outlook(self) -> LatestForecast | None:
        if self.usual_shortfall is None:
            return None
        values = {field: getattr(self, column) for column, field in _FORECAST_FIELDS.items()}
        forecast = LossForecast(level=HEADLINE_LEVEL, horizon=1, side="long", **values)
        return LatestForecast(forecast, self.usual_shortfall, self.stress_since)

    def with_state(self, regime: Regime, outlook: LatestForecast | None) -> "StoredAsset":
        values: dict[str, Any] = {
            column: outlook and getattr(outlook.forecast, field)
            for column, field in _FORECAST_FIELDS.items()
        }
        return replace(
            self,
            regime=regime.label,
            regime_detail=regime.detail,
            ready_on=regime.ready_on,
            usual_shortfall=outlook.usual_shortfall if outlook else None,
            stress_since=outlook.stress_since if outlook else None,
            **values,
        )


def load_assets(database: Database) -> dict[str, StoredAsset]:
    query = sa.select(*(getattr(Asset, field.name) for field in fields(StoredAsset)))
    with database.reading() as connection:
        return {row.name: StoredAsset(*row) for row in connection.execute(query.order_by(Asset.id))}


def find_asset(database: Database, name: str) -> StoredAsset:
    assets = load_assets(database)
    if name in assets:
        return assets[name]
    mend = suggest(name, assets, "`tailwatch status` lists them.")
    raise InputError(f"The database has no asset called {name!r}.{mend}")


def add_asset(database: Database, name: str, *, source: str, settings_id: int) -> StoredAsset:
    insert = sa.insert(Asset).values(name=name, source=source, settings_id=settings_id)
    with database.writing() as connection:
        number = insert_row(connection, insert)
    return StoredAsset(number, name, source, settings_id)


def update_asset(database: Database, asset: StoredAsset, **values: Any) -> StoredAsset:
    """Write only what differs, so that a silence set meanwhile is not undone."""
    updated = replace(asset, **values)
    update_assets(database, [(asset, updated)])
    return updated


def update_assets(database: Database, pairs: Iterable[tuple[StoredAsset, StoredAsset]]) -> None:
    """Turn each stored row into its successor. A column that changes in none is not written."""
    changed = [(vars(old), vars(new)) for old, new in pairs if old != new]
    names = {name for old, new in changed for name in new if old[name] != new[name]}
    if rows := [{"number": new["id"]} | {name: new[name] for name in names} for _, new in changed]:
        with database.writing() as connection:
            connection.execute(_UPDATE, rows)


def settings_id(database: Database, settings: RollingSettings, calendar: str) -> int:
    """The row for these settings, added if it is new. Needs the run lock."""
    values = settings.record() | {"calendar": calendar}
    values["window_length"] = values.pop("window")
    with database.writing() as connection:
        known = connection.scalar(sa.select(Settings.id).filter_by(**values))
        return known or insert_row(connection, sa.insert(Settings).values(values))


def load_settings(database: Database) -> dict[int, dict[str, Any]]:
    with database.reading() as connection:
        return {row.id: row._asdict() for row in connection.execute(sa.select(Settings))}
