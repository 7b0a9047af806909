"""What the database says of each watched asset, for `status`, `risk` and the report."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from tailwatch.common.arrays import Days
from tailwatch.common.dated import Dated
from tailwatch.evaluation.asset_risk import AssetRisk
from tailwatch.evaluation.evaluate import AssetSettings
from tailwatch.evaluation.regime import Regime
from tailwatch.evaluation.snapshot import Snapshot, settings_hash
from tailwatch.evaluation.state import (
    RECENT_ALERT_DAYS,
    SHOWN_COLUMNS,
    AssetDetail,
    AssetSummary,
    summarize,
)
from tailwatch.portfolios.breakdown import break_down
from tailwatch.portfolios.history import PortfolioHistory
from tailwatch.storage.alerts import load_alerts, load_alerts_of
from tailwatch.storage.assets import StoredAsset, load_assets, load_settings
from tailwatch.storage.database import Database
from tailwatch.storage.estimates import latest_estimates, load_estimates, load_weekly, stored_days
from tailwatch.storage.forecasts import load_latest_forecasts
from tailwatch.storage.histories import Histories
from tailwatch.storage.snapshots import load_snapshots
from tailwatch.tails.rolling import ESTIMATORS
from tailwatch.tails.settings import SERIES
from tailwatch.tails.weekly import WeeklyEstimates

_CHART_POINTS = 200
_CHANGED = "No run has seen these holdings yet. `tailwatch run` estimates α and judges its alerts."
# Assets in one query. An old SQLite binds at most 999 values.
_AT_ONCE = 500
_BY_ESTIMATOR = tuple(f"{of}_{name}" for name in ESTIMATORS for of in ("alpha", "standard_error"))


def load_summaries(
    database: Database, watched: Sequence[AssetSettings], *, as_of: date
) -> Iterator[AssetSummary]:
    return Details(database, watched, as_of=as_of).summaries([each.name for each in watched])


class Details:
    """Reads assets by name. One that no run has seen yet reads as empty."""

    def __init__(
        self,
        database: Database,
        watched: Sequence[AssetSettings],
        *,
        as_of: date,
        books: Mapping[str, PortfolioHistory] | None = None,
    ) -> None:
        """`books` holds any that the caller has just valued."""
        self._database, self._as_of = database, as_of
        self._watched = {settings.name: settings for settings in watched}
        self._stored, self._used = load_assets(database), load_settings(database)
        ids = {name: asset.id for name, asset in self._stored.items()}
        self._histories = Histories(database, self._watched, ids, as_of=as_of, books=books or {})

    def _asset(self, name: str) -> StoredAsset:
        return self._stored.get(name) or StoredAsset(0, name, "", 0)

    def _is_outdated(self, asset: StoredAsset) -> bool:
        """Whether it is a book whose stored figures are not those of its present holdings."""
        held = self._watched[asset.name].composition
        return held is not None and not (
            held == asset.composition and held in (asset.forecast_settings or "")
        )

    def summaries(
        self,
        names: Sequence[str],
        *,
        guard: Callable[[str], AbstractContextManager[Any]] = nullcontext,
    ) -> Iterator[AssetSummary]:
        """As the last night left them. Only an asset whose standing no longer holds is screened.

        Each is made within `guard(name)`, and is left out if that swallows its failure.
        """
        database, as_of = self._database, self._as_of
        recent = as_of - timedelta(days=RECENT_ALERT_DAYS - 1)
        for assets in self._in_batches(names):
            ids = [asset.id for asset in assets]
            with database.reading():
                standings = self._standings(assets, with_records=False)
                latest = latest_estimates(database, ids, SHOWN_COLUMNS)
                forecasts = load_latest_forecasts(database, ids)
                alerts = load_alerts_of(database, ids, current_from=recent)
            for asset in assets:
                with guard(asset.name):
                    summary = summarize(
                        self._watched[asset.name],
                        standings.get(asset.id) or self._screened(asset),
                        as_of,
                        latest=latest[asset.id],
                        regime=asset.stored_regime,
                        outlook=asset.outlook,
                        forecasts=forecasts[asset.id],
                        alerts=alerts[asset.id],
                        silenced_until=asset.silenced_until,
                        problem=self._problem(asset),
                    )
                    yield self._afresh(summary) if self._is_outdated(asset) else summary

    def _afresh(self, summary: AssetSummary) -> AssetSummary:
        """A forecast takes no time, but α has to wait for a run."""
        risk = AssetRisk.of(summary.settings, self._histories.of(summary.name))
        return replace(
            summary,
            latest={},
            trend=Dated(summary.trend.days[:0], summary.trend.values[:0]),
            regime=Regime("no estimate", _CHANGED if risk.breakdown else "It has no value."),
            outlook=risk.outlook,
            forecasts=[forecast for forecast, _ in risk.forecasts],
        )

    def _problem(self, asset: StoredAsset) -> str | None:
        return self._histories.problems.get(asset.name) or asset.problem

    def risks(self, names: Sequence[str], **asked: Any) -> Iterator[AssetRisk]:
        """Stored forecasts where they hold. Others, such as at the `levels` and `horizons` that
        are `asked` for, are made from the closes."""
        for assets in self._in_batches(names):
            with self._database.reading():
                standings = self._standings(assets, with_records=True)
                latest = load_latest_forecasts(self._database, list(standings))
            for asset in assets:
                settings, standing = self._watched[asset.name], standings.get(asset.id)
                holds = settings.risk.covers(wanted := replace(settings.risk, **asked))
                settings = replace(settings, risk=wanted)
                # An asset that was off the list for a night has lost its outlook.
                holds &= len(latest.get(asset.id, ())) == len(standing.records if standing else ())
                if standing is None or not holds or settings.is_book:
                    history = self._histories.of(asset.name)
                    yield AssetRisk.of(settings, history, problem=self._problem(asset))
                    continue
                stood_still = bool(asset.outlook and asset.outlook.precedes(standing.last_close))
                yield AssetRisk(
                    settings=settings,
                    stale=stood_still or standing.days_behind(self._as_of, settings.holidays)[1],
                    outlook=asset.outlook,
                    forecasts=[
                        (forecast, record)
                        for forecast, record in zip(latest[asset.id], standing.records, strict=True)
                        if forecast.level in wanted.levels and forecast.horizon in wanted.horizons
                    ],
                    problem=asset.problem,
                )

    def _in_batches(self, names: Sequence[str]) -> Iterator[list[StoredAsset]]:
        for first in range(0, len(names), _AT_ONCE):
            yield [self._asset(name) for name in names[first : first + _AT_ONCE]]

    def _standings(self, assets: list[StoredAsset], *, with_records: bool) -> dict[int, Snapshot]:
        bases = {asset.id: settings_hash(self._watched[asset.name]) for asset in assets}
        return load_snapshots(self._database, bases, self._as_of, with_records=with_records)

    def _screened(self, asset: StoredAsset) -> Snapshot:
        database, settings = self._database, self._watched[asset.name]
        series = settings.alerts.series
        with database.reading():
            days = stored_days(database, asset, series).current
            estimates = WeeklyEstimates.of(series, load_weekly(database, asset, series, days))
            return Snapshot.of(settings, self._histories.of(asset.name), estimates)

    def load(self, name: str) -> AssetDetail:
        database, asset, settings = self._database, self._asset(name), self._watched[name]
        used, alerts = self._used.get(asset.settings_id, {}), load_alerts(database, asset.id)
        if self._is_outdated(asset):
            asset = replace(asset, id=0)  # Its estimates are of another book.
        with database.reading():
            history = self._histories.of(name)
            days = _chart_days(stored_days(database, asset, "raw").current)
            return AssetDetail(
                history=history,
                forecasts=settings.forecast(history),
                estimates=load_estimates(database, asset, columns=SHOWN_COLUMNS, days=days),
                estimators=self._estimators(asset),
                window=used.get("window_length", settings.rolling.window),
                alerts=[entry for entry in alerts if not entry.withdrawn],
                breakdown=break_down(history) if isinstance(history, PortfolioHistory) else None,
            )

    def _estimators(self, asset: StoredAsset) -> pd.DataFrame:
        latest = latest_estimates(self._database, [asset.id], _BY_ESTIMATOR)[asset.id]
        rows = [
            (series, name, 2 ** (1 / alpha), alpha, row[f"standard_error_{name}"] or np.nan)
            for series in SERIES
            if (row := latest.get(series))
            for name in ESTIMATORS
            if (alpha := row[f"alpha_{name}"])
        ]
        columns = ["series", "estimator", "sigma", "alpha", "standard_error"]
        return pd.DataFrame(rows, columns=columns)


def _chart_days(days: Days) -> Days:
    """Evenly spaced in time, with the first and the last."""
    if len(days) <= _CHART_POINTS:
        return days
    numbers = days.astype(np.int64)
    marks = np.linspace(numbers[0], numbers[-1], _CHART_POINTS)
    return days[np.unique(np.searchsorted(numbers, marks))]
