"""The flows. Prefect stores their parameters, so those hold a path and never a secret."""

from datetime import date
from typing import Any

import numpy as np
from prefect import flow
from prefect.task_runners import ThreadPoolTaskRunner

from tailwatch.flows import publishing
from tailwatch.flows.delivery import deliver
from tailwatch.flows.report import publish_report
from tailwatch.flows.run import running
from tailwatch.flows.state import Outcome, Watch, progress
from tailwatch.monitoring.planning import days_for_backfill, days_for_run
from tailwatch.reporting.notify import destination_id
from tailwatch.storage.outbox import follow_corrected_urls

_EXCHANGES_AT_ONCE = 8
_OPTIONS: dict[str, Any] = {
    "task_runner": ThreadPoolTaskRunner(_EXCHANGES_AT_ONCE),
    "persist_result": False,
}


@flow(name="tailwatch-daily", **_OPTIONS)
def daily_flow(config_path: str | None = None, as_of: date | None = None) -> Outcome:
    """Fetch, estimate, alert and notify, up to the close of `as_of` (default: yesterday, UTC)."""

    def choose(watch: Watch, ends: np.ndarray) -> np.ndarray:
        return days_for_run(ends, daily_from=watch.stored.daily_from or date.max)

    with running("run", config_path, as_of) as run:
        destinations = [destination_id(url) for url in run.config.notify_urls]
        follow_corrected_urls(run.database, destinations)
        for watches in run.batches():
            run.collect(watches)
            run.estimate(watches, choose)
            run.judge(watches, destinations)
        deliver(run.database, run.config, run.outcome)
        progress("Writing the report")
        publish_report(run.database, run.config, run.outcome)
        publishing.publish_artifact(run.database, run.outcome)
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

    def choose(watch: Watch, ends: np.ndarray) -> np.ndarray:
        return days_for_backfill(ends, start=start, step=step)

    with running("backfill", config_path, as_of) as run:
        for watches in run.batches():
            # An asset that is being watched is left to the daily run, which tells people.
            unwatched = [watch for watch in watches if watch.stored.watched_since is None]
            run.collect(unwatched)
            run.estimate(watches, choose)
            run.judge(unwatched, destinations=[])
    return run.outcome
