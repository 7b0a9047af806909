"""The flows. Prefect stores their parameters, so those hold a path and never a secret."""

from datetime import date
from typing import Any

from prefect import flow
from prefect.task_runners import ThreadPoolTaskRunner

from tailwatch.common.arrays import Days
from tailwatch.flows import publishing
from tailwatch.flows.delivery import deliver, destinations
from tailwatch.flows.night import pass_over_assets
from tailwatch.flows.report import publish_report
from tailwatch.flows.run import running
from tailwatch.flows.state import Outcome, progress
from tailwatch.storage.assets import StoredAsset
from tailwatch.tails.planning import days_for_run, days_for_step

_EXCHANGES_AT_ONCE = 8
_OPTIONS: dict[str, Any] = {
    "task_runner": ThreadPoolTaskRunner(_EXCHANGES_AT_ONCE),
    "persist_result": False,
}


@flow(name="tailwatch-daily", **_OPTIONS)
def daily_flow(config_path: str | None = None, as_of: date | None = None) -> Outcome:
    """Fetch, estimate, alert and notify, up to the close of `as_of` (default: yesterday, UTC)."""

    def choose(asset: StoredAsset, ends: Days) -> Days:
        return days_for_run(ends, daily_from=asset.daily_from)

    with running("run", config_path, as_of) as run:
        told = destinations(run.database, run.config)
        summaries = pass_over_assets(run, choose=choose, destinations=told)
        deliver(run.database, run.config, run.outcome)
        progress("Writing the report")
        publish_report(run, summaries)
        publishing.publish_artifact(summaries, run.outcome)
    publishing.beat(run.config, run.outcome)
    return run.outcome


@flow(name="tailwatch-backfill", **_OPTIONS)
def backfill_flow(
    config_path: str | None = None,
    start: date | None = None,
    step: int = 1,
    as_of: date | None = None,
) -> Outcome:
    """Estimate the past, every `step` days from `start`, and send nothing."""

    def choose(asset: StoredAsset, ends: Days) -> Days:
        return days_for_step(ends, start=start, step=step)

    with running("backfill", config_path, as_of) as run:
        pass_over_assets(run, choose=choose, destinations=None)
    return run.outcome
