"""Whole tables for export, with assets by name. Their columns are a public interface."""

import numpy as np
import pandas as pd
import sqlalchemy as sa

from tailwatch.risk.settings import SIDES
from tailwatch.storage.assets import find_asset, load_assets
from tailwatch.storage.database import Database
from tailwatch.storage.estimates import COLUMNS, WITH_DIAGNOSTICS
from tailwatch.storage.forecasts import BY_SIDE, SIDE_COLUMNS
from tailwatch.storage.frames import read_frame
from tailwatch.storage.tables import Alert, Asset, Estimate, Forecast, Price, Settings
from tailwatch.tails.rolling import COLUMNS as ROLLING_COLUMNS

_NAME = Asset.name.label("asset")
_SETTINGS = ("splits", "resamples", "max_splits", "p", "seed", "raw_block", "calendar")
_FORECAST = (
    *("asset", "date", "level", "horizon", "side", "value_at_risk", "expected_shortfall"),
    *("young", "breaches", "judged", "zone"),
)
_ALERT = ("date", "kind", "direction", "message", "cause", "resolved_on", "resolution")


def prices_table(database: Database, *, asset: str | None = None) -> pd.DataFrame:
    query = sa.select(_NAME, Price.date, Price.close).join_from(Price, Asset)
    return _by_asset(database, query.order_by(Price.date), asset)


def estimates_table(
    database: Database, *, asset: str | None = None, all_settings: bool = False
) -> pd.DataFrame:
    """Tabulate the estimates: those of each asset's current settings, unless `all_settings`."""
    query = sa.select(
        _NAME,
        *(COLUMNS[name] for name in ROLLING_COLUMNS),
        Settings.window_length.label("window"),
        *(getattr(Settings, name) for name in (*_SETTINGS, "method_version")),
    )
    query = query.select_from(WITH_DIAGNOSTICS).join(Asset, Asset.id == Estimate.asset_id)
    query = query.join(Settings, Settings.id == Estimate.settings_id).where(~Estimate.outdated)
    if not all_settings:
        query = query.where(Estimate.settings_id == Asset.settings_id)
    return _by_asset(database, query.order_by(Settings.id, Estimate.date, Estimate.series), asset)


def forecasts_table(database: Database, *, asset: str | None = None) -> pd.DataFrame:
    """Tabulate the forecasts with a row for each side. They are stored with both in one row."""
    key = Forecast.date, Forecast.level, Forecast.horizon
    query = sa.select(_NAME, *key, Forecast.young, Forecast.judged, *SIDE_COLUMNS)
    wide = _by_asset(database, query.join_from(Forecast, Asset).order_by(*key), asset)
    rows = np.repeat(np.arange(len(wide)), len(SIDES))
    shared = wide.drop(columns=[column.name for column in SIDE_COLUMNS])
    table = shared.take(rows).reset_index(drop=True)
    table["side"] = np.tile(np.array(SIDES, object), len(wide))
    for name in BY_SIDE:
        table[name] = wide[[f"{side}_{name}" for side in SIDES]].to_numpy().ravel()
    return table[list(_FORECAST)]


def alerts_table(database: Database, *, asset: str | None = None) -> pd.DataFrame:
    columns = (getattr(Alert, name) for name in (*_ALERT, "acknowledged", "withdrawn", "id"))
    figures = sa.cast(Alert.figures, sa.Text).label("figures")
    query = sa.select(_NAME, *columns, figures, Alert.provisional).join_from(Alert, Asset)
    return _by_asset(database, query.order_by(Alert.date, Alert.kind, Alert.cause), asset)


def _by_asset(database: Database, query: sa.Select, name: str | None) -> pd.DataFrame:
    """Read an asset at a time, since rows as Python objects take many times a frame's memory."""
    assets = load_assets(database).values() if name is None else [find_asset(database, name)]
    with database.reading() as connection:
        frames = [read_frame(connection, query.where(Asset.id == asset.id)) for asset in assets]
        filled = [frame for frame in frames if len(frame)]
        if not filled:
            return read_frame(connection, query.where(sa.false()))
    return pd.concat(filled, ignore_index=True)
