"""Child processes that cannot outlive their parent, even when it is killed outright.

Each child holds the reading end of a pipe from its parent. The system closes the other end when
the parent dies, however it dies, and the child then kills itself and whatever it has started.
"""

import os
import runpy
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from tailwatch.errors import TailwatchError


class Child:
    """Runs `python -m module arguments…`, with `env` added and its output appended to `log`."""

    def __init__(self, module: str, *arguments: str, env: Mapping[str, str], log: Path) -> None:
        # The parent's import path, without the working folder, where a file could hide a module.
        path = os.pathsep.join(map(os.path.abspath, sys.path))
        try:
            with open(log, "ab") as output:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-u", "-m", __name__, module, *arguments],
                    env={**os.environ, **env, "PYTHONPATH": path},
                    stdin=subprocess.PIPE,
                    stdout=output,
                    stderr=output,
                    # Ctrl-C then reaches only the parent, which stops its children in order.
                    start_new_session=True,
                )
        except OSError as error:
            raise TailwatchError(f"Cannot start a process: {error}.") from None
        self.log = log
        self._stopped = False

    def ending(self) -> str | None:
        """How the process ended, such as "exit code 1"; None while it runs."""
        code = self._process.poll()
        if code is None:
            return None
        self.stop()
        return f"signal {-code}" if code < 0 else f"exit code {code}"

    def stop(self, *, grace: float = 10.0) -> None:
        """Ask the process to end, and after `grace` seconds kill it and all that it started."""
        if self._stopped:
            return
        self._stopped = True
        self._process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(grace)
        _kill_group(self._process.pid)
        self._process.communicate()


def _kill_group(leader: int) -> None:
    with suppress(OSError):  # already gone
        if sys.platform == "win32":
            os.kill(leader, signal.SIGTERM)
        else:
            os.killpg(leader, signal.SIGKILL)


def _die_with_parent(pipe: int) -> None:
    os.read(pipe, 1)
    # No grace: the next `serve` wants the port at once, and both databases survive a kill.
    _kill_group(os.getpid())


if __name__ == "__main__":
    threading.Thread(target=_die_with_parent, args=(os.dup(0),), daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
