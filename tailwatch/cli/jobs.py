"""`run`, `backfill` and `serve`: the commands that start a flow."""

import os
from contextlib import ExitStack
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tailwatch.cli.options import AsOf, ConfigFile, day_option
from tailwatch.cli.run_output import print_outcome, print_problems
from tailwatch.cli.terminal import progress_bar, remark, say
from tailwatch.errors import InputError

if TYPE_CHECKING:
    from tailwatch.config import Config
    from tailwatch.pipeline.outcome import Outcome


def run(config: ConfigFile = None, as_of: AsOf = None) -> None:
    """Fetch closes, estimate α, raise alerts and send them."""
    _show(start_flow("daily_flow", config, as_of=as_of), asked=as_of)


def backfill(
    config: ConfigFile = None,
    start: Annotated[date | None, day_option("The first day. Default: as early as can be.")] = None,
    step: Annotated[int, typer.Option(min=1, max=36_500, metavar="N", help="Days apart.")] = 1,
    as_of: AsOf = None,
) -> None:
    """Estimate the past. Sends nothing, and resumes if it was stopped."""
    from tailwatch.common.clock import last_finished_day

    if start and start > (end := min(as_of or date.max, last_finished_day())):
        raise InputError(f"--start {start} is after the last day, {end}. Choose an earlier one.")
    _show(start_flow("backfill_flow", config, start=start, step=step, as_of=as_of), asked=as_of)


def serve(
    config: ConfigFile = None,
    cron: Annotated[
        str | None, typer.Option(metavar="EXPR", help="When to run, in UTC. Default: '15 0 * * *'.")
    ] = None,
    port: Annotated[
        int | None, typer.Option(metavar="N", help="Of the local Prefect server. Default: 4200.")
    ] = None,
) -> None:
    """Run every day on a schedule, and check live prices if asked to, until stopped."""
    from tailwatch.config import load_config
    from tailwatch.hosting.serve import serve as keep_serving

    loaded = load_config(config)
    _check(loaded)
    schedule = loaded.schedule
    keep_serving(
        config,
        cron=schedule.cron if cron is None else cron,
        port=schedule.port if port is None else port,
        say=say,
        check_minutes=schedule.check_minutes,
    )


def start_flow(name: str, config: Path | None, **parameters: Any) -> "Outcome":
    """Run a flow of `tailwatch.flows.daily` with a progress bar and without Prefect's log."""
    os.environ.setdefault("PREFECT_LOGGING_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_LOGGING_INTERNAL_LEVEL", "CRITICAL")
    with ExitStack() as stack:
        show = stack.enter_context(progress_bar())
        show("Starting Prefect", 0, None)
        from tailwatch.hosting.temporary_server import prefect_server

        stack.enter_context(prefect_server(meanwhile=partial(_get_ready, config)))
        from tailwatch.flows import daily
        from tailwatch.flows.daily import RunFailed
        from tailwatch.flows.progress import on_progress

        stack.callback(on_progress.reset, on_progress.set(show))
        try:
            return getattr(daily, name)(config and str(config.absolute()), **parameters)
        except RunFailed as failure:
            return failure.outcome


def _get_ready(config: Path | None) -> None:
    from tailwatch.config import load_config

    _check(load_config(config))
    from tailwatch.api.warm_up import warm_up
    from tailwatch.flows import daily  # noqa: F401

    warm_up()


def _check(config: "Config") -> None:
    """What can be known to be wrong before any work is done."""
    from tailwatch.flows.workers import check_dask
    from tailwatch.notifications.delivery.sending import check_urls
    from tailwatch.storage.database import open_database

    configured = config.exchanges.keys() - {asset.host for asset in config.assets}
    for name in sorted(configured.union(a.exchange for a in config.assets if a.exchange)):
        from tailwatch.sources.exchanges.client import Exchange

        Exchange(name, **config.exchange_options(name)).close()
    check_urls(config.notify_urls)
    if config.dask:
        check_dask(config.dask.get_secret_value())
    with open_database(config.database_url):
        pass


def _show(outcome: "Outcome", *, asked: date | None) -> None:
    if asked and asked > outcome.as_of:
        remark(
            f"{asked} has not finished in UTC, so the last close used is that of {outcome.as_of}."
        )
    print_outcome(outcome)
    finish(outcome)
    say(f"Done as of {outcome.as_of}. `tailwatch status` shows where things stand.")


def finish(outcome: "Outcome") -> None:
    print_problems(outcome)
    if outcome.problems:
        raise typer.Exit(1)
