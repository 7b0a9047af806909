"""`tailwatch serve`: the daily flow on a schedule, until a signal stops it."""

import gc
import hashlib
import os
import re
import signal
import socket
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from uuid import UUID

from filelock import FileLock, Timeout
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.schedules import CronSchedule
from prefect.settings import get_current_settings

from tailwatch.errors import InputError, TailwatchError
from tailwatch.hosting.child import Child
from tailwatch.hosting.connection import API_ERRORS, address, connect, connect_configured, fault
from tailwatch.hosting.deployment import FLOW_NAME, Deployment
from tailwatch.hosting.live_checks import LiveChecks
from tailwatch.hosting.local_database import own_folder, starting, writing_to
from tailwatch.hosting.local_server import LocalServer, require_free_port, start_failure
from tailwatch.hosting.prefect_internals import ever_fires
from tailwatch.hosting.runner import Runner

POLL_SECONDS = 5.0
_START_POLL_SECONDS = 0.5
# A server on SQLite answers 503 now and then, when it is busy.
_FAILURES_TO_REPORT = 3
# Each poll leaves a few objects in cycles that hold its reply, too few to trigger a collection.
_COLLECT_SECONDS = 60.0


def serve(
    config_path: Path | None,
    *,
    cron: str,
    port: int,
    say: Callable[[str], None],
    check_minutes: float | None = None,
) -> None:
    """Run the daily flow at the UTC times of `cron`, and return on SIGINT or SIGTERM.

    With `check_minutes`, also check live prices that often.
    Uses the Prefect server that is configured, or else one of its own on loopback at `port`.
    `say` receives a line for each event. Raises TailwatchError if it cannot start; from then on
    it outlasts failed runs and outages of the server. Call it from the main thread.
    """
    schedule = _schedule(cron)
    if not 0 < port < 65536:
        raise InputError(f"The port must be from 1 to 65535, not {port}.")
    settings = get_current_settings()
    config = os.path.abspath(config_path or "tailwatch.toml")
    name = _deployment_name(config, host=socket.gethostname() if settings.api.url else "")
    folder = own_folder()

    with suppress(_Stopped), ExitStack() as stack:
        signals = _Signals(stack)
        _only_one(stack, folder / f"{name}.lock", f"for {config}. Stop that first")
        server = None
        if settings.api.url:
            client = stack.enter_context(connect_configured(settings.api.url))
            say(f"Using the Prefect server at {address(settings.api.url)}.")
        else:
            taken = f"on port {port}. Choose another with --port"
            _only_one(stack, folder / f"server-{port}.lock", taken)
            server = LocalServer(port, folder=folder, say=say)
            stack.callback(server.stop)
            require_free_port(port)
            say("Starting a Prefect server…")
            client = stack.enter_context(connect(f"{server.url}/api", trust_env=False))
            with starting(folder, while_waiting=signals.raise_if_received):
                _start(server, client, signals, folder)
            say(f"Prefect's UI is at {server.url}.")

        deployment = Deployment(
            client, name=name, schedule=schedule, description=f"`tailwatch serve` for `{config}`"
        )
        log = folder / f"{name}.log"
        given_config = config if config_path else None
        env = {"PREFECT_API_URL": f"{server.url}/api"} if server else {}
        launch = partial(_launch, config=given_config, env=env, log=log)
        runner = Runner(deployment, launch=launch, say=say, has_run_before=log.exists())
        try:
            say(f"Serving {FLOW_NAME}/{name} on the schedule '{schedule.cron}' (UTC).")
            if check_minutes:
                check_log = folder / f"{name}.check.log"
                checks = LiveChecks(given_config, minutes=check_minutes, log=check_log, say=say)
                stack.enter_context(checks.in_background())
                say(f"Checking live prices every {check_minutes:g} min.")
            _keep_polling(runner, server, signals, say)
        finally:
            with suppress(*API_ERRORS):  # the next start then closes the run's record
                runner.stop()
    say("Stopped.")


class _Stopped(Exception):
    """A signal came while starting."""


class _Signals:
    """Notes SIGINT and SIGTERM. An exception from the handler could land inside the clean-up."""

    def __init__(self, stack: ExitStack) -> None:
        """Handle the signals until `stack` closes."""
        self.received = False
        for number in (signal.SIGINT, signal.SIGTERM):
            stack.callback(signal.signal, number, signal.signal(number, self._note))

    def _note(self, *arguments: object) -> None:
        self.received = True

    def raise_if_received(self) -> None:
        if self.received:
            raise _Stopped

    def sleep(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while not self.received and (left := end - time.monotonic()) > 0:
            time.sleep(min(left, 0.25))


def _keep_polling(
    runner: Runner, server: LocalServer | None, signals: _Signals, say: Callable[[str], None]
) -> None:
    failures, collected = 0, time.monotonic()
    while not signals.received:
        if time.monotonic() - collected > _COLLECT_SECONDS:
            gc.collect()
            collected = time.monotonic()
        if server is not None:
            server.keep_alive()
        try:
            runner.poll()
        except TailwatchError as error:
            say(str(error))
        except API_ERRORS as error:
            failures += 1
            if failures == _FAILURES_TO_REPORT:
                say(f"The Prefect server {fault(error)}. Runs wait until it is back.")
        else:
            if failures >= _FAILURES_TO_REPORT:
                say("The Prefect server is back.")
            failures = 0
            if server is not None:
                server.answered()
        signals.sleep(POLL_SECONDS)


def _launch(run_id: UUID, *, config: str | None, env: dict[str, str], log: Path) -> Child:
    with suppress(OSError):
        log.replace(log.with_suffix(".previous.log"))
    arguments = [str(run_id), config] if config else [str(run_id)]
    return Child("tailwatch.hosting.scheduled_run", *arguments, env=env, log=log)


def _schedule(cron: str) -> CronSchedule:
    cron = " ".join(cron.split())
    if ever_fires(cron):
        return CronSchedule(cron=cron, timezone="UTC")
    raise InputError(
        f"The schedule {cron!r} is not a cron expression that ever fires. Give the minute, hour, "
        "day, month and weekday in UTC: '15 0 * * *' is every day at 00:15."
    )


def _deployment_name(config: str, *, host: str) -> str:
    """Make a name for each configuration file, and on a shared server for each machine too."""
    folder = re.sub(r"[^a-z0-9]+", "-", Path(config).parent.name.lower())[:40].strip("-")
    return f"{folder or 'serve'}-{hashlib.sha256(os.fsencode(host + config)).hexdigest()[:8]}"


def _only_one(stack: ExitStack, path: Path, refusal: str) -> None:
    """Hold a lock until `stack` closes. The system releases it if this process dies."""
    with writing_to(path.parent):
        try:
            stack.enter_context(FileLock(path, timeout=0))
        except Timeout:
            message = f"Another `tailwatch serve` is already running {refusal}."
            raise TailwatchError(message) from None


def _start(server: LocalServer, client: SyncPrefectClient, signals: _Signals, folder: Path) -> None:
    """Start the server and wait for its answer."""
    server.start()
    try:
        while client.api_healthcheck() is not None:
            signals.sleep(_START_POLL_SECONDS)
            signals.raise_if_received()
            if problem := server.problem():
                raise start_failure(problem, folder)
    except BaseException:
        server.stop()
        raise
    server.answered()
