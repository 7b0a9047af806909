"""Third stage: the alert rules, with their findings and messages stored in one transaction."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from tailwatch.config import Config
from tailwatch.flows.state import Watch
from tailwatch.monitoring.ledger import as_entries, reconcile
from tailwatch.monitoring.planning import days_for_rules
from tailwatch.monitoring.regime import describe_regime
from tailwatch.monitoring.rules import find_alerts
from tailwatch.storage.alerts import apply_changes, load_alerts
from tailwatch.storage.assets import StoredAsset, update_asset
from tailwatch.storage.database import Database
from tailwatch.storage.estimates import load_estimates, stored_days
from tailwatch.storage.frames import as_dates

_RULES_READ = (
    "date",
    "series",
    "alpha",
    "standard_error",
    "lower",
    "upper",
    "status",
    "failed_checks",
)


def judge(
    database: Database, watch: Watch, config: Config, *, as_of: date, destinations: Sequence[str]
) -> None:
    asset = watch.stored
    closes = watch.closes[watch.closes.index <= pd.Timestamp(as_of)]
    # A run for an earlier day must not take back what later days have shown.
    if closes.empty or not watch.estimated or as_of < (asset.judged_as_of or as_of):
        return
    settings, last_close = config.alert_settings(watch.config), closes.index[-1].date()
    estimated, _ = stored_days(database, asset, settings.series)
    days = as_dates(days_for_rules(estimated[estimated <= np.datetime64(as_of)]))
    estimates = load_estimates(
        database, asset, columns=_RULES_READ, series=settings.series, days=days
    )
    arguments: dict[str, Any] = {"window": config.window, "as_of": as_of, "settings": settings}
    arguments["calendar"] = watch.config.calendar
    found = find_alerts(closes, estimates, **arguments)
    regime = describe_regime(closes, estimates, found, **arguments)

    with database.writing():
        changes = reconcile(
            load_alerts(database, asset.id),
            as_entries(found),
            as_of=as_of,
            news_from=_news_from(asset, config.revisit_days),
            silenced=asset.silenced_until is not None and asset.silenced_until >= as_of,
        )
        apply_changes(database, asset.id, changes, destinations)
        watch.stored = update_asset(
            database,
            asset,
            watched_since=asset.watched_since or last_close + timedelta(days=1),
            judged_as_of=as_of,
            judged_close=last_close,
            regime=regime.label,
            regime_detail=regime.detail,
            ready_on=regime.ready_on,
        )
    if asset.watched_since is None and len(found):
        count = f"{len(found)} alert{'s' * (len(found) > 1)}"
        watch.tally.notes.append(f"Its past holds {count}, stored but not sent.")
    watch.tally.new_alerts = sum(change.tells_opening for change in changes)


def _news_from(asset: StoredAsset, revisit_days: int) -> date | None:
    """Missed days are news, as are those in which a late candle can appear. The rest is history."""
    if asset.watched_since is None or asset.judged_close is None:
        return None
    return max(asset.watched_since, asset.judged_close - timedelta(days=revisit_days))
