"""`init`, `run`, `backfill`, `check` and `serve`: the commands that do the monitoring."""

import os
from contextlib import ExitStack
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tailwatch.cli.options import AsOf, ConfigFile, Json, day_option, flag, option
from tailwatch.cli.run_output import print_outcome, print_problems
from tailwatch.cli.terminal import complain, print_json, progress_bar, remark, say
from tailwatch.cli.waiting import doing
from tailwatch.errors import InputError

if TYPE_CHECKING:
    from tailwatch.config import Config
    from tailwatch.pipeline.outcome import Outcome


def init(
    config: Annotated[Path, option("FILE", "Where to write it.")] = Path("tailwatch.toml"),
    force: Annotated[bool, flag("--force", "Replace an existing file.")] = False,
) -> None:
    """Write a commented tailwatch.toml."""
    from tailwatch.config import template
    from tailwatch.reporting.files import write_atomically

    if config.exists() and not force:
        raise InputError(f"{config} exists and is left as it is. --force replaces it.")
    write_atomically(config, template().encode())
    say(f"Wrote {config}. Choose your assets there, then start `tailwatch run`.")


def run(config: ConfigFile = None, as_of: AsOf = None) -> None:
    """Do the daily run: fetch, forecast, estimate α and notify."""
    _show(start_flow("daily_flow", config, as_of=as_of), asked=as_of)


def backfill(
    config: ConfigFile = None,
    start: Annotated[
        date | None, day_option("The first day. Default: the earliest possible.")
    ] = None,
    step: Annotated[int, option("N", "Days between estimates.", min=1, max=36_500)] = 1,
    as_of: AsOf = None,
) -> None:
    """Estimate α for past days. Sends nothing, and resumes if stopped."""
    from tailwatch.common.clock import last_finished_day

    if start and start > (end := min(as_of or date.max, last_finished_day())):
        raise InputError(f"--start {start} is after the last day, {end}. Choose an earlier one.")
    _show(start_flow("backfill_flow", config, start=start, step=step, as_of=as_of), asked=as_of)


def check(config: ConfigFile = None, json: Json = False) -> None:
    """Check live prices. Shows the alerts that would open if the day closed now."""
    from tailwatch.cli.check_output import by_reason, print_readings, reading_record
    from tailwatch.config import load_config
    from tailwatch.pipeline.live_check import live_check
    from tailwatch.storage.database import is_missing, open_database

    loaded = load_config(config)
    with open_database(loaded.database_url, create=not is_missing(loaded.database_url)) as database:
        doing("Fetching and evaluating live prices")
        readings, delivery = live_check(database, loaded)
    if json:
        print_json([reading_record(reading) for reading in readings])
    elif readings:
        print_readings(readings)
    else:
        say("Nothing to check: no asset comes from an exchange.")
    for note in delivery.notes:
        (remark if json else say)(note)
    problems = by_reason((reading.name, reading.problem) for reading in readings)
    problems += dict.fromkeys(delivery.problems)
    for problem in problems:
        complain(problem)
    if problems:
        raise typer.Exit(1)


def serve(
    config: ConfigFile = None,
    cron: Annotated[
        str | None, option("EXPR", "When to run, in UTC. Default: '15 0 * * *'.")
    ] = None,
    port: Annotated[
        int | None, option("N", "The local Prefect server's port. Default: 4200.")
    ] = None,
) -> None:
    """Do the daily run and any live checks on a schedule."""
    from tailwatch.config import load_config
    from tailwatch.hosting.serve import serve as keep_serving

    loaded = load_config(config)
    _validate(loaded)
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

        stack.callback(daily.on_progress.reset, daily.on_progress.set(show))
        try:
            return getattr(daily, name)(config and str(config.absolute()), **parameters)
        except daily.RunFailed as failure:
            return failure.outcome


def _get_ready(config: Path | None) -> None:
    from tailwatch.config import load_config

    _validate(load_config(config))
    from tailwatch.api.monitor import warm_up
    from tailwatch.flows import daily  # noqa: F401

    warm_up()


def _validate(config: "Config") -> None:
    """Find the faults that can be known before any work is done."""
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
        remark(f"{asked} has not finished in UTC, so closes up to {outcome.as_of} are used.")
    print_outcome(outcome)
    exit_on_problems(outcome)
    say(f"Done as of {outcome.as_of}. `tailwatch status` shows the latest figures.")


def exit_on_problems(outcome: "Outcome") -> None:
    print_problems(outcome)
    if outcome.problems:
        raise typer.Exit(1)
