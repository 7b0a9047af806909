"""A night's forecasts and alerts: computed, squared with the record, and written."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from tailwatch.alerts.facts import DroppedClose
from tailwatch.evaluation.evaluate import evaluate
from tailwatch.evaluation.snapshot import Snapshot, settings_hash
from tailwatch.flows.run import Run
from tailwatch.flows.steps import Computed, Planned
from tailwatch.flows.telling import Teller, is_due
from tailwatch.flows.workers import Result
from tailwatch.storage.alerts import apply_changes, load_alerts_of
from tailwatch.storage.assets import update_assets
from tailwatch.storage.forecasts import forecast_rows, last_forecast_days, save_forecasts
from tailwatch.storage.outbox import unsent_alerts
from tailwatch.storage.snapshots import save_snapshots
from tailwatch.tails.weekly import WeeklyEstimates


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
        if len(new) < len(results) or not is_due(asset, run.as_of):
            return Computed(asset=asset, forecasts=asset.settings.forecast(asset.history))
        read = (columns for columns in new if columns["series"][0] == series)
        estimates = WeeklyEstimates.of(series, planned.weekly, *read)
        found = evaluate(asset.history, estimates, asset.settings, dropped=dropped[asset.row.id])
        standing = Snapshot.of(asset.settings, asset.history, estimates, found.forecasts)
        return Computed(asset=asset, forecasts=found.forecasts, assessment=found, standing=standing)
    return Computed(asset=asset)


def write_findings(run: Run, computed: Sequence[Computed], teller: Teller) -> None:
    """Needs the ledger's lock, and a transaction that stores alerts with their messages."""
    database, ids = run.database, [each.asset.row.id for each in computed]
    stored_until, recorded = last_forecast_days(database, ids), load_alerts_of(database, ids)
    unsent = unsent_alerts(database, ids)
    forecasts, rows, standings = [], [], {}
    for each in computed:
        asset, row, found = each.asset, each.asset.row, each.assessment
        if each.forecasts is not None:
            risk, after = asset.settings.risk, stored_until[row.id]
            forecasts.append(forecast_rows(row.id, each.forecasts, risk, after=after))
        alerts, changes = recorded.get(row.id, []), None
        with run.on_its_own(asset.outcome):
            changes = teller.square(asset, found, alerts, unsent) if found else None
        if asset.before.is_followed:
            row = replace(row, problem=asset.outcome.problem)
        if changes:
            apply_changes(database, row.id, changes, teller.destinations)
            asset.outcome.new_alerts = sum(change.tells_opening for change in changes)
        if found and each.standing and changes is not None:
            row = teller.judged(row, asset).with_state(found.regime, found.outlook)
            standings[row.id] = settings_hash(asset.before.settings), each.standing
        rows.append((asset.row, row))
    save_forecasts(database, forecasts)
    update_assets(database, rows)
    save_snapshots(database, standings)
