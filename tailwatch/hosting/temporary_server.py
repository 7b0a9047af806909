"""A Prefect server for the length of one command, where none is configured.

Prefect would start its own, but that one outlives a command that is killed, gives up after 20 s,
and can race another command in creating Prefect's database.
"""

import os
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from tailwatch.errors import TailwatchError
from tailwatch.hosting.child import Child
from tailwatch.hosting.local_database import start_guarded
from tailwatch.hosting.local_server import HOST, LONGEST_SILENCE, no_proxy

_EPHEMERAL = {
    "PREFECT_UI_ENABLED": "0",
    "PREFECT__SERVER_EPHEMERAL": "1",
    "PREFECT__SERVER_FINAL": "1",
}


@contextmanager
def prefect_server(*, meanwhile: Callable[[], object] = lambda: None) -> Iterator[None]:
    """`meanwhile` is called while the server starts, which takes seconds of another core."""
    settings = get_current_settings()
    if settings.api.url:
        meanwhile()
        _require_answer()
        yield
        return
    home = settings.home.expanduser()
    log = home / "tailwatch" / "temporary-server.log"
    child, url = start_guarded(home, lambda: _launch(log, meanwhile))
    os.environ["no_proxy"] = no_proxy()
    try:
        with temporary_settings({PREFECT_API_URL: url}):
            yield
    finally:
        if child.ending() is None:
            _flush()
        child.stop()


def _require_answer() -> None:
    from prefect import get_client

    with get_client(sync_client=True) as client:
        if client.api_healthcheck() is not None:
            raise TailwatchError(
                "The Prefect server in PREFECT_API_URL cannot be reached. Start it, or unset that "
                "variable, also in your Prefect profile: Tailwatch needs no server."
            )


def _launch(log: Path, meanwhile: Callable[[], object]) -> tuple[Child, str]:
    with socket.create_server((HOST, 0)) as spare:
        port = spare.getsockname()[1]
    log.write_bytes(b"")
    child = Child(
        *("uvicorn", "--factory", "prefect.server.api.server:create_app", "--lifespan", "on"),
        *("--host", HOST, "--port", str(port), "--log-level", "error"),
        env=get_current_settings().to_environment_variables(exclude_unset=True) | _EPHEMERAL,
        log=log,
    )
    url = f"http://{HOST}:{port}/api"
    try:
        meanwhile()
        _wait_for(child, url)
    except BaseException:
        child.stop(grace=1)
        raise
    return child, url


def _wait_for(child: Child, url: str) -> None:
    deadline = time.monotonic() + LONGEST_SILENCE
    with httpx.Client(trust_env=False) as client:
        while child.ending() is None and time.monotonic() < deadline:
            with suppress(httpx.HTTPError):
                if client.get(f"{url}/health").is_success:
                    return
            time.sleep(0.05)
    raise TailwatchError(
        f"Prefect's temporary server did not start; see {child.log}. Check that the disk has room, "
        "or set PREFECT_HOME to a new folder."
    )


def _flush() -> None:
    """Prefect would send its last events at exit, when the server is gone."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (EventsWorker, APILogWorker):
        worker.drain_all(timeout=10)
