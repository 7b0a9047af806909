"""A Prefect server on loopback, restarted when it dies or stops answering."""

import os
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from tailwatch.errors import TailwatchError
from tailwatch.hosting.child import Child
from tailwatch.hosting.local_database import database_in
from tailwatch.network.proxies import direct_environment

HOST = "127.0.0.1"
# Generous, since a first start migrates Prefect's database, perhaps on a busy machine.
LONGEST_SILENCE = 300.0
_LONGEST_PAUSE = 300.0
_LARGEST_LOG = 10_000_000


class LocalServer:
    """A server that keeps its database, its log and the files of Prefect's UI in `folder`."""

    def __init__(self, port: int, *, folder: Path, say: Callable[[str], None]) -> None:
        self.port = port
        self.url = f"http://{HOST}:{port}"
        self.log = folder / f"server-{port}.log"
        self._folder = folder
        self._say = say
        self._child: Child | None = None
        self._heard = self._restart_at = self._pause = 0.0

    def start(self) -> None:
        """Start the process, without waiting for it to answer."""
        require_free_port(self.port)
        self._child = start_server(self.port, "--scheduler", folder=self._folder, log=self.log)
        self._heard = time.monotonic()

    def stop(self) -> None:
        if self._child is not None:
            self._child.stop()
            self._child = None

    def answered(self) -> None:
        """Note that a request has just succeeded."""
        self._heard, self._pause = time.monotonic(), 0.0

    def problem(self) -> str | None:
        """Why the server needs a restart, if it does."""
        if self._child is not None and (ending := self._child.ending()):
            return f"The Prefect server ended with {ending}; see {self.log}."
        if self._child is not None and time.monotonic() - self._heard > LONGEST_SILENCE:
            return f"The Prefect server gave no answer in {LONGEST_SILENCE:.0f} s; see {self.log}."
        return None

    def keep_alive(self) -> None:
        """Restart the server if need be, ever more slowly while that does not help."""
        if problem := self.problem():
            self.stop()
            self._try_later(problem)
        if self._child is None and time.monotonic() >= self._restart_at:
            try:
                self.start()
            except TailwatchError as error:
                self._try_later(str(error))
        with suppress(OSError):
            if self.log.stat().st_size > _LARGEST_LOG:
                os.truncate(self.log, 0)

    def _try_later(self, problem: str) -> None:
        when = f"in {self._pause:.0f} s" if self._pause else "now"
        self._say(f"{problem} Starting it again {when}.")
        self._restart_at = time.monotonic() + self._pause
        self._pause = min(max(2 * self._pause, 10.0), _LONGEST_PAUSE)


def start_server(port: int, *options: str, folder: Path, log: Path) -> Child:
    """Run `prefect server start` with `options`, on Tailwatch's own database in `folder`."""
    url = f"http://{HOST}:{port}"
    defaults = {
        # Prefect would copy the UI into its install folder, which may be read-only.
        "PREFECT_UI_STATIC_DIRECTORY": str(folder / "ui"),
        # Prefect would let any web page that is open on this machine call the API.
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"{url},http://localhost:{port}",
    }
    # These override the user's profile, which is meant for a server of their own.
    ours = {
        "PREFECT_API_URL": f"{url}/api",
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{database_in(folder)}",
        "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "true",
        # Tailwatch uses no blocks, and Prefect would note them beside the user's database.
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    }
    return Child(
        "tailwatch.hosting.server_process",
        *("--no-prompt", "server", "start", "--host", HOST, "--port", str(port), *options),
        env={**defaults, **os.environ, **direct_environment(url), **ours},
        log=log,
    )


def start_failure(problem: str, folder: Path) -> TailwatchError:
    from tailwatch.storage.database import check_sqlite  # Not at the top: it delays every start.

    check_sqlite()
    return TailwatchError(
        f"{problem} Check that the disk has room. If the log blames the database, delete "
        f"{database_in(folder)}, which holds only Prefect's records of past runs."
    )


def require_free_port(port: int) -> None:
    """Raise unless the port is free, allowing a moment for the server of a killed `serve` to go."""
    for tries_left in reversed(range(10)):
        try:
            socket.create_server((HOST, port)).close()
            return
        except OSError as error:
            if not tries_left:
                raise TailwatchError(
                    f"Cannot start a Prefect server on port {port}: "
                    f"{os.strerror(error.errno or 0).lower()}. Choose another with --port. To use "
                    f"a Prefect server that runs there, set PREFECT_API_URL=http://{HOST}:{port}/api."
                ) from None
            time.sleep(0.2)
