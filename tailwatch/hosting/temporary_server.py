"""A Prefect server for the length of one command, where none is configured.

Prefect would start its own, but that one outlives a command that is killed, gives up after 20 s,
and uses the database of the user's other Prefect work.
"""

import atexit
import os
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from tailwatch.hosting.child import Child
from tailwatch.hosting.connection import connect_configured
from tailwatch.hosting.local_database import own_folder, starting, writing_to
from tailwatch.hosting.local_server import HOST, LONGEST_SILENCE, start_failure, start_server
from tailwatch.network.proxies import direct_environment


@contextmanager
def prefect_server(*, meanwhile: Callable[[], object] = lambda: None) -> Iterator[None]:
    """Run the flows inside this on the configured server, or on one that ends with this process.

    `meanwhile` is called while the server starts, which takes seconds on another core.
    """
    if url := get_current_settings().api.url:
        meanwhile()
        with connect_configured(url, patient=True):
            pass
        yield
        return
    folder = own_folder()
    with starting(folder):
        child, url = _launch(folder, meanwhile)
    # Stopped at exit, since Prefect sends its last logs and events just before that.
    atexit.register(child.stop)
    os.environ.update(direct_environment(url))
    with temporary_settings({PREFECT_API_URL: url}):
        yield


def _launch(folder: Path, meanwhile: Callable[[], object]) -> tuple[Child, str]:
    with socket.create_server((HOST, 0)) as spare:
        port = spare.getsockname()[1]
    log = folder / "temporary-server.log"
    with writing_to(folder):
        log.write_bytes(b"")
    # This server must not schedule the runs of a `serve` that shares the database.
    options = ("--no-ui", "--no-scheduler", "--no-late-runs", "--log-level", "ERROR")
    child = start_server(port, *options, folder=folder, log=log)
    url = f"http://{HOST}:{port}/api"
    try:
        meanwhile()
        if not _answers(child, url):
            raise start_failure(f"Prefect's temporary server did not start; see {log}.", folder)
    except BaseException:
        child.stop(grace=1)
        raise
    return child, url


def _answers(child: Child, url: str) -> bool:
    deadline = time.monotonic() + LONGEST_SILENCE
    with httpx.Client(trust_env=False) as client:
        while child.ending() is None and time.monotonic() < deadline:
            with suppress(httpx.HTTPError):
                if client.get(f"{url}/health").is_success:
                    return True
            time.sleep(0.05)
    return False
