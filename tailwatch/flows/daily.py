"""The Prefect flows. Prefect stores their parameters, so those hold a path and never a secret."""

from contextvars import ContextVar
from datetime import date
from functools import partial
from typing import Any

from prefect import flow, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.task_runners import ThreadPoolTaskRunner

from tailwatch.common.time_left import OnProgress
from tailwatch.config import load_config
from tailwatch.errors import TailwatchError
from tailwatch.flows.artifact import publish_artifact
from tailwatch.flows.workers import PrefectWorkers
from tailwatch.pipeline.daily import backfill, daily_run
from tailwatch.pipeline.fetching import EXCHANGES_AT_ONCE, Fetcher, fetch_closes
from tailwatch.pipeline.outcome import Outcome
from tailwatch.pipeline.services import Services

#: Where a flow reports its progress. It cannot be a parameter, since Prefect stores those.
on_progress: ContextVar[OnProgress] = ContextVar("on_progress", default=Services.progress)

_PROBLEMS_IN_MESSAGE = 5
_OPTIONS: dict[str, Any] = {
    "task_runner": ThreadPoolTaskRunner(EXCHANGES_AT_ONCE),
    "persist_result": False,
}
_fetch_task = task(name="fetch-closes", cache_policy=NO_CACHE, persist_result=False)(fetch_closes)


class RunFailed(TailwatchError):
    """Fails the flow once all that could be done is stored."""

    outcome: Outcome


@flow(name="tailwatch-daily", **_OPTIONS)
def daily_flow(config_path: str | None = None, as_of: date | None = None) -> Outcome:
    """Fetch, estimate, alert and notify, up to the close of `as_of` (default: yesterday, UTC)."""
    return _or_fail(daily_run(load_config(config_path), _services(), as_of=as_of))


@flow(name="tailwatch-backfill", **_OPTIONS)
def backfill_flow(
    config_path: str | None = None,
    start: date | None = None,
    step: int = 1,
    as_of: date | None = None,
) -> Outcome:
    """Estimate the past, every `step` days from `start`, and send nothing."""
    config = load_config(config_path)
    return _or_fail(backfill(config, _services(), start=start, step=step, as_of=as_of))


def _services() -> Services:
    # A flow must not name `on_progress` itself, since Dask pickles whatever a flow refers to.
    return Services(
        fetcher=partial(Fetcher, submit=_fetch_task.submit),
        workers=PrefectWorkers,
        progress=on_progress.get(),
        log=get_run_logger(),
        publish=publish_artifact,
    )


def _or_fail(outcome: Outcome) -> Outcome:
    """Raise if any part of the run failed, so that Prefect marks the flow as failed."""
    if problems := outcome.problems:
        more = len(problems) - _PROBLEMS_IN_MESSAGE
        lines = problems[:_PROBLEMS_IN_MESSAGE] + [f"And {more} more."] * (more > 0)
        failure = RunFailed("\n".join(lines))
        failure.outcome = outcome
        raise failure
    return outcome
