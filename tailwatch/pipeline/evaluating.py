"""A run's forecasts, alerts and snapshots: computing them, and writing them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from tailwatch.alerts.inputs import DroppedClose
from tailwatch.common.clock import last_finished_day
from tailwatch.common.text import counted
from tailwatch.errors import InputError
from tailwatch.evaluation.evaluate import evaluate, rule_inputs
from tailwatch.evaluation.regime import Regime
from tailwatch.evaluation.snapshot import settings_hash, take_snapshot
from tailwatch.pipeline.chunks import Result
from tailwatch.pipeline.run import Run
from tailwatch.pipeline.steps import Computed, Planned, Updated
from tailwatch.storage.assets import NOT_WATCHED, update_assets
from tailwatch.storage.forecasts import forecast_rows, last_forecast_days, save_forecasts
from tailwatch.storage.snapshots import save_snapshots
from tailwatch.tails.weekly import WeeklyEstimates


def compute(
    run: Run,
    planned: Planned,
    results: Sequence[Result],
    dropped: Mapping[int, Sequence[DroppedClose]],
) -> Computed:
    """Forecast a subject and, if it has all its estimates and is due, evaluate it."""
    updated, subject = planned.updated, planned.updated.subject
    new = [result for result in results if not isinstance(result, str)]
    for failure in (result for result in results if isinstance(result, str)):
        run.fail(failure, subject.name)
    with run.on_its_own(subject.name):
        if len(new) < len(results) or not _is_due(run, updated):
            return Computed(updated=updated, forecasts=subject.forecast(updated.history))
        series = subject.alerts.series
        read = (columns for columns in new if columns["series"][0] == series)
        estimates = WeeklyEstimates.of(series, planned.weekly, *read)
        inputs = rule_inputs(subject, updated.history, estimates, dropped[updated.row.id])
        return Computed(
            updated=updated,
            forecasts=inputs.forecasts,
            evaluation=evaluate(inputs),
            snapshot=take_snapshot(subject, inputs),
        )
    return Computed(updated=updated)


def _is_due(run: Run, updated: Updated) -> bool:
    """Whether to evaluate a subject. A run for an earlier day must not undo a later one's work."""
    history = updated.history
    if not (updated.before.is_followed and history.closes):
        return False
    if (last_close := history.closes.last_day) > last_finished_day(run.services.clock):
        raise InputError(
            f"It cannot be evaluated: closes up to {last_close} are stored, and by this machine's "
            "clock that day has not ended. Correct the clock. If it is right now and ran ahead "
            "before, wait for that day or give the asset a new `name`."
        )
    evaluated = run.notifier.marks.evaluated_as_of(updated.row)
    return run.as_of >= max(history.as_of.astype(date), evaluated)


def write_evaluations(run: Run, computed: Sequence[Computed]) -> None:
    """Write forecasts, alerts and snapshots, within the notifier's transaction."""
    database = run.database
    stored_until = last_forecast_days(database, [each.updated.row.id for each in computed])
    recorded = run.notifier.record_evaluations(
        [(c.updated.row, c.updated.subject, c.evaluation) for c in computed if c.evaluation],
        guard=run.on_its_own,
    )
    forecasts, rows, snapshots = [], [], {}
    for each in computed:
        updated, subject, row = each.updated, each.updated.subject, each.updated.row
        if each.forecasts is not None:
            after = stored_until[row.id]
            forecasts.append(forecast_rows(row.id, each.forecasts, subject.risk, after=after))
        if (alerts := recorded.get(row.name)) and each.evaluation and each.snapshot:
            updated.outcome.new_alerts = alerts.opened
            if row.watched_since is None and alerts.past:
                note = f"Its past holds {counted(alerts.past, 'alert')}, stored but not sent."
                updated.outcome.notes.append(note)
            row = alerts.row.with_state(each.evaluation.regime, each.snapshot.latest_forecast)
            snapshots[row.id] = settings_hash(subject), each.snapshot
        if updated.before.is_followed:
            row = replace(row, problem=updated.outcome.problem)
        rows.append((updated.row, row))
    save_forecasts(database, forecasts)
    update_assets(database, rows)
    save_snapshots(database, snapshots)


def retire_removed(run: Run) -> None:
    """End the alerts and clear the figures of subjects that have been renamed or removed."""
    if removed := run.notifier.marks.removed:
        with run.notifier.transaction():
            for row in removed:
                run.notifier.record_removal(row)
                after = row.with_state(Regime("no estimate", NOT_WATCHED), None)
                update_assets(run.database, [(row, replace(after, problem=NOT_WATCHED))])
