"""The daily run and the backfill. `tailwatch.flows.daily` runs them under Prefect."""

from collections.abc import Sequence
from datetime import date

from tailwatch.common.arrays import Days
from tailwatch.config import Config
from tailwatch.errors import StorageError
from tailwatch.notifications.delivery.sending import ping_heartbeat
from tailwatch.pipeline.batches import pass_over_subjects
from tailwatch.pipeline.outcome import Outcome, describe
from tailwatch.pipeline.run import Run, running
from tailwatch.pipeline.services import Services
from tailwatch.queries.overview import Overview
from tailwatch.queries.state import SubjectState
from tailwatch.reporting.report import write_report
from tailwatch.storage.assets import StoredAsset
from tailwatch.tails.planning import days_for_run, days_for_step


def daily_run(config: Config, services: Services, *, as_of: date | None = None) -> Outcome:
    """Fetch, estimate, alert, notify and report, up to the close of `as_of` (default: yesterday).

    What fails for one subject or receiver is in the outcome's `problems`, and the rest is done.
    """

    def choose(row: StoredAsset, ends: Days) -> Days:
        return days_for_run(ends, daily_from=row.daily_from)

    with running("run", config, as_of, services) as run:
        outcome = run.outcome
        pass_over_subjects(run, choose)
        overview = Overview(
            run.database, config.watched, as_of=run.as_of, calculated=run.calculated
        )
        states = list(overview.states(guard=run.on_its_own))
        delivery = run.notifier.deliver()
        outcome.notes += delivery.notes
        outcome.other_problems += delivery.problems
        services.progress("Writing the report", 0, None)
        if config.report:
            _write_report(run, states, overview)
        services.publish(states, outcome)
    url = config.notify.heartbeat
    if url and not outcome.problems and (error := ping_heartbeat(url.get_secret_value())):
        outcome.notes.append(f"The heartbeat failed: {error}.")
        services.log.warning(outcome.notes[-1])
    return outcome


def backfill(
    config: Config,
    services: Services,
    *,
    start: date | None = None,
    step: int = 1,
    as_of: date | None = None,
) -> Outcome:
    """Estimate the past, every `step` days from `start`, and send nothing."""
    with running("backfill", config, as_of, services) as run:
        pass_over_subjects(run, lambda _, ends: days_for_step(ends, start=start, step=step))
    return run.outcome


def _write_report(run: Run, states: Sequence[SubjectState], overview: Overview) -> None:
    config = run.config
    try:
        write_report(
            states,
            overview.detail,
            config.report,
            as_of=run.as_of,
            always_chart=config.report_charts,
            simulated=config.simulated,
        )
    except StorageError:
        raise
    except Exception as error:
        run.outcome.other_problems.append(f"The report was not written. {describe(error)}")
    else:
        run.outcome.notes.append(f"Report: {config.report}")
