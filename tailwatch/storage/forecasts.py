"""Loss forecasts. An asset has one for every day from its first to the last that is stored."""

from collections.abc import Sequence
from datetime import date
from itertools import product

import numpy as np
import sqlalchemy as sa

from tailwatch.evaluation.latest_forecast import LossForecast
from tailwatch.risk.forecasts import Forecasts
from tailwatch.risk.settings import FORECAST_VERSION, SIDES, ZONES, RiskSettings
from tailwatch.storage.arrays import insert_arrays
from tailwatch.storage.database import Database
from tailwatch.storage.tables import Asset, Forecast

#: The columns that each side has, as `long_zone` and `short_zone`.
BY_SIDE = ("value_at_risk", "expected_shortfall", "breaches", "zone")
SIDE_COLUMNS = [getattr(Forecast, f"{side}_{name}") for side in SIDES for name in BY_SIDE]

_LAST_DAY = (
    sa.select(sa.func.max(Forecast.date))
    .where(Forecast.asset_id == Asset.id)
    .correlate(Asset)
    .scalar_subquery()
)
_KEY = Forecast.asset_id, Forecast.date, Forecast.level, Forecast.horizon
_IS_LATEST = (Forecast.asset_id == Asset.id) & (Forecast.date == Asset.forecast_date)
_LATEST = (
    sa.select(*_KEY, Forecast.young, Forecast.judged, *SIDE_COLUMNS)
    .join_from(Asset, Forecast, _IS_LATEST)
    .order_by(Asset.id, Forecast.level, Forecast.horizon)
)


def describe_settings(settings: RiskSettings, composition: str | None = None) -> str:
    """Describe what the stored forecasts depend on. It is compared with stored text: keep it."""
    levels, horizons = list(settings.levels), list(settings.horizons)
    portfolio = f", book {composition}" if composition else ""
    return f"version {FORECAST_VERSION}, levels {levels}, horizons {horizons}{portfolio}"


def last_forecast_days(database: Database, asset_ids: Sequence[int]) -> dict[int, date | None]:
    with database.reading() as connection:
        rows = connection.execute(sa.select(Asset.id, _LAST_DAY).where(Asset.id.in_(asset_ids)))
        return {row[0]: row[1] for row in rows}


def forecast_rows(
    asset_id: int, forecasts: Forecasts, settings: RiskSettings, *, after: date | None
) -> dict[str, np.ndarray]:
    """Build the table's columns for the days after `after`, in the order of its key."""
    first = np.searchsorted(forecasts.days, np.datetime64(after), side="right") if after else 0
    wanted = list(product(settings.levels, settings.horizons))
    day = np.repeat(np.arange(first, forecasts.days.size), len(wanted))
    which = np.arange(day.size) % len(wanted)
    level = np.array([forecasts.levels.index(level) for level, _ in wanted])[which]
    horizon = np.array([forecasts.horizons.index(horizon) for _, horizon in wanted])[which]
    columns = {
        "asset_id": np.full(day.size, asset_id),
        "date": forecasts.days[day],
        "level": np.array(forecasts.levels)[level],
        "horizon": np.array(forecasts.horizons)[horizon],
        "young": forecasts.short_history[day],
        "judged": forecasts.judged[level, horizon, 0, day],
    }
    for (number, side), name in product(enumerate(SIDES), BY_SIDE):
        values = getattr(forecasts, name)[level, horizon, number, day]
        columns[f"{side}_{name}"] = np.array(ZONES, object)[values] if name == "zone" else values
    return columns


def save_forecasts(database: Database, parts: Sequence[dict[str, np.ndarray]]) -> None:
    """Store the results of `forecast_rows` for several assets."""
    if parts:
        columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        with database.writing() as connection:
            insert_arrays(connection, Forecast, columns)


def load_latest_forecasts(
    database: Database, asset_ids: Sequence[int]
) -> dict[int, list[LossForecast]]:
    """Load every asset's latest forecasts, sorted by level, then horizon, then side."""
    with database.reading() as connection:
        rows = connection.execute(_LATEST.where(Asset.id.in_(asset_ids))).all()
    latest: dict[int, list[LossForecast]] = {number: [] for number in asset_ids}
    for number, day, level, horizon, young, judged, *sides in rows:
        for side, (loss, shortfall, breaches, zone) in zip(
            SIDES, (sides[: len(BY_SIDE)], sides[len(BY_SIDE) :]), strict=True
        ):
            figures = loss, shortfall, young, breaches, judged, zone
            latest[number].append(LossForecast(day, level, horizon, side, *figures))
    return latest
