"""A night's forecasts and alerts: computed, squared with the record, and written."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta

from tailwatch.alerts.ledger import Change, Entry, as_entries, reconcile
from tailwatch.alerts.rules.lost import DroppedClose
from tailwatch.flows.run import Run
from tailwatch.flows.steps import Computed, Planned, Screened
from tailwatch.flows.workers import Result
from tailwatch.monitoring.assessment import ALERTS_VERSION, Assessment, assess
from tailwatch.monitoring.standing import Standing, basis_of
from tailwatch.storage.alerts import apply_changes, load_alerts_of
from tailwatch.storage.assets import StoredAsset, update_assets
from tailwatch.storage.forecasts import forecast_rows, last_forecast_days, save_forecasts
from tailwatch.storage.standings import save_standings
from tailwatch.tails.weekly import WeeklyEstimates
from tailwatch.text import counted


def compute(
    run: Run,
    planned: Planned,
    results: Sequence[Result],
    dropped: Mapping[int, Sequence[DroppedClose]],
) -> Computed:
    asset, series = planned.asset, planned.asset.settings.alerts.series
    new = [result for result in results if not isinstance(result, str)]
    for failure in (result for result in results if isinstance(result, str)):
        run.fail(failure, asset.outcome)
    with run.on_its_own(asset.outcome):
        if len(new) < len(results) or not _is_due(asset, run.as_of):
            return Computed(asset=asset, forecasts=asset.settings.forecast(asset.history))
        read = (columns for columns in new if columns["series"][0] == series)
        estimates = WeeklyEstimates.of(series, planned.weekly, *read)
        found = assess(asset.history, estimates, asset.settings, dropped=dropped[asset.row.id])
        standing = Standing.of(asset.settings, asset.history, estimates, found.forecasts)
        return Computed(asset=asset, forecasts=found.forecasts, assessment=found, standing=standing)
    return Computed(asset=asset)


def _is_due(asset: Screened, as_of: date) -> bool:
    """A run for an earlier day must not take back what later days have shown."""
    latest = max(asset.history.as_of.astype(date), asset.row.judged_as_of or date.min)
    return asset.before.is_followed and asset.history.closes.days.size > 0 and as_of >= latest


def write_findings(run: Run, computed: Sequence[Computed], destinations: Sequence[str]) -> None:
    """Needs a transaction, so that alerts and their messages are stored together."""
    database, ids = run.database, [each.asset.row.id for each in computed]
    stored_until, recorded = last_forecast_days(database, ids), load_alerts_of(database, ids)
    forecasts, rows, standings = [], [], {}
    for each in computed:
        asset, row, found = each.asset, each.asset.row, each.assessment
        if each.forecasts is not None:
            risk, after = asset.settings.risk, stored_until[row.id]
            forecasts.append(forecast_rows(row.id, each.forecasts, risk, after=after))
        alerts, changes = recorded.get(row.id, []), None
        with run.on_its_own(asset.outcome):
            changes = _square(run, asset, found, alerts) if found else None
        if asset.before.is_followed:
            row = replace(row, problem=asset.outcome.problem)
        if changes:
            apply_changes(database, row.id, changes, destinations)
            asset.outcome.new_alerts = sum(change.tells_opening for change in changes)
        if found and each.standing and changes is not None:
            row = _judged(row, asset, run.as_of).with_state(found.regime, found.outlook)
            standings[row.id] = basis_of(asset.before.settings), each.standing
        rows.append((asset.row, row))
    save_forecasts(database, forecasts)
    update_assets(database, rows)
    save_standings(database, standings)


def _square(
    run: Run, asset: Screened, found: Assessment, recorded: Sequence[Entry]
) -> list[Change]:
    row, last_close = asset.row, asset.history.closes.days[-1].item()
    changes = reconcile(
        recorded,
        as_entries(found.episodes),
        as_of=run.as_of,
        news_from=_news_from(row, run.config.revisit_days),
        silenced=row.silenced_until is not None and row.silenced_until >= run.as_of,
        upgraded_after=row.judged_close if row.judged_version != ALERTS_VERSION else None,
        new_closes=row.judged_close is None or last_close > row.judged_close,
    )
    if row.watched_since is None and found.episodes:
        count = counted(len(found.episodes), "alert")
        asset.outcome.notes.append(f"Its past holds {count}, stored but not sent.")
    return changes


def _news_from(row: StoredAsset, revisit_days: int) -> date | None:
    """Missed days are news, as are those in which a late candle can appear. The rest is history."""
    if row.watched_since is None or row.judged_close is None:
        return None
    return max(row.watched_since, row.judged_close - timedelta(days=revisit_days))


def _judged(row: StoredAsset, asset: Screened, as_of: date) -> StoredAsset:
    last_close = asset.history.closes.days[-1].item()
    return replace(
        row,
        watched_since=row.watched_since or last_close + timedelta(days=1),
        judged_as_of=as_of,
        judged_close=last_close,
        judged_version=ALERTS_VERSION,
    )
