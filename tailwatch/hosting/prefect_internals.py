"""All that `serve` needs of Prefect beyond its documented interface. `run` needs none of it.

A minor release may change any of these, so pyproject.toml allows one minor release, and
tests/hosting/test_prefect_internals.py is what must pass before it allows the next.
"""

import asyncio
from typing import Any

from prefect import Flow
from prefect.client.schemas.objects import FlowRun, State

_FAILURE_PREFIX = "Flow run encountered an exception: "


def ever_fires(cron: str) -> bool:
    """Whether a cron expression ever fires. Only the server's class knows 30 February does not."""
    from prefect.server.schemas.schedules import CronSchedule

    try:
        return bool(asyncio.run(CronSchedule(cron=cron, timezone="UTC").get_dates(1)))
    except ValueError:
        return False


def run_as(run: FlowRun, flow: Flow, parameters: dict[str, Any]) -> None:
    """Execute `flow` under the record of a scheduled run. Calling it would make a second record."""
    from prefect.flow_engine import run_flow

    run_flow(flow, flow_run=run, parameters=parameters, return_type="state")


def exception_in(state: State) -> str:
    """The `Class: message` that ended a failed run."""
    return (state.message or "").removeprefix(_FAILURE_PREFIX)
