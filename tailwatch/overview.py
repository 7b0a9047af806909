"""What the database says of each configured asset, for the status table and the report."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from tailwatch.config import AssetConfig, Config
from tailwatch.monitoring.ledger import Entry
from tailwatch.monitoring.regime import Regime
from tailwatch.monitoring.rolling import CHECK_COLUMNS, ESTIMATORS, HEADLINE_COLUMNS
from tailwatch.monitoring.settings import SERIES
from tailwatch.reporting.views import AssetView
from tailwatch.storage.alerts import load_alerts
from tailwatch.storage.assets import StoredAsset, load_assets, load_settings
from tailwatch.storage.database import Database
from tailwatch.storage.estimates import latest_estimates, load_estimates, stored_days
from tailwatch.storage.prices import load_closes

_CHART_POINTS = 200
_SHOWN = [*HEADLINE_COLUMNS, *CHECK_COLUMNS]


def statuses(database: Database, config: Config) -> list[dict[str, Any]]:
    """The records of `status --json`. Their top-level α is that of the raw returns."""
    records = []
    for configured, asset in _assets(database, config):
        closes = load_closes(database, asset.id)
        day, close = (closes.index[-1].date(), closes.iloc[-1]) if len(closes) else (None, None)
        latest = {series: latest_estimates(database, asset).get(series) for series in SERIES}
        shown = {s: row and {name: row[name] for name in _SHOWN} for s, row in latest.items()}
        headline = ("date", "alpha", "standard_error", "lower", "upper", "failed_checks")
        regime = _regime(asset)
        records.append(
            {"asset": asset.name, "source": configured.source, "last_close": day, "close": close}
            | {name: (shown["raw"] or {}).get(name) for name in headline}
            | {"regime": regime.label, "regime_detail": regime.detail, "ready_on": regime.ready_on}
            | {"open_alerts": sum(a.resolved_on is None for a in load_alerts(database, asset.id))}
            | {"silenced_until": asset.silenced_until, "problem": asset.problem}
            | shown
        )
    return records


def asset_views(database: Database, config: Config) -> Iterator[AssetView]:
    settings = load_settings(database)
    for configured, asset in _assets(database, config):
        used = settings.get(asset.settings_id, {})
        with database.reading():
            days = _chart_days(stored_days(database, asset, "raw")[0])
            view = AssetView(
                name=asset.name,
                source=configured.source,
                closes=load_closes(database, asset.id),
                calendar=used.get("calendar", configured.calendar),
                estimates=load_estimates(database, asset, columns=_SHOWN, days=days),
                estimators=_estimators(database, asset),
                alerts=_alerts_frame(load_alerts(database, asset.id)),
                regime=_regime(asset),
                window=used.get("window_length", config.window),
                silenced_until=asset.silenced_until,
                problem=asset.problem,
            )
        yield view


def _assets(database: Database, config: Config) -> Iterator[tuple[AssetConfig, StoredAsset]]:
    known = load_assets(database)
    for asset in config.assets:
        yield asset, known.get(asset.name) or StoredAsset(0, asset.name, asset.source, 0)


def _regime(asset: StoredAsset) -> Regime:
    detail = asset.regime_detail or "Nothing is judged yet. `tailwatch run` fetches and estimates."
    return Regime(asset.regime or "no estimate", detail, asset.ready_on)


def _chart_days(days: np.ndarray) -> np.ndarray:
    """Evenly spaced in time, with the first and the last."""
    if len(days) > _CHART_POINTS:
        numbers = days.astype(np.int64)
        marks = np.linspace(numbers[0], numbers[-1], _CHART_POINTS)
        days = days[np.unique(np.searchsorted(numbers, marks))]
    return days


def _estimators(database: Database, asset: StoredAsset) -> pd.DataFrame:
    rows = [
        (series, name, 2 ** (1 / alpha), alpha, row[f"standard_error_{name}"] or np.nan)
        for series in SERIES
        if (row := latest_estimates(database, asset).get(series))
        for name in ESTIMATORS
        if (alpha := row[f"alpha_{name}"])
    ]
    return pd.DataFrame(rows, columns=["series", "estimator", "sigma", "alpha", "standard_error"])


def _alerts_frame(entries: list[Entry]) -> pd.DataFrame:
    names = [field.name for field in fields(Entry)]
    rows = [[getattr(entry, name) for name in names] for entry in entries if not entry.withdrawn]
    return pd.DataFrame(rows, columns=names, dtype=object)
