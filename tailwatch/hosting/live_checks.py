"""Live checks: `tailwatch check` every few minutes, alongside the daily runs.

Each is a process of its own and not a Prefect run. So months of them leave nothing in memory or in
Prefect's records, and neither a long daily run nor an outage of Prefect delays one.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tailwatch.errors import TailwatchError
from tailwatch.hosting.child import Child

#: In seconds. A check that hangs must not keep the later ones from starting.
LONGEST_CHECK = 1800.0
_POLL_SECONDS = 0.5
_ERROR = "Error: "


class LiveChecks:
    """Starts a live check every so many `minutes`. `log` holds the output of the latest only."""

    def __init__(
        self, config: str | None, *, minutes: float, log: Path, say: Callable[[str], None]
    ) -> None:
        self._arguments = ["--config", config] if config else []
        self._seconds, self._log, self._say = 60 * minutes, log, say
        self._child: Child | None = None
        self._due = self._started = time.monotonic()
        self._error_count = 0

    @contextmanager
    def in_background(self) -> Iterator[None]:
        """Poll from a thread, since a call to a Prefect server that hangs takes minutes."""
        stopping = threading.Event()

        def keep_polling() -> None:
            while not stopping.wait(_POLL_SECONDS):
                self.poll()

        thread = threading.Thread(target=keep_polling, daemon=True)
        thread.start()
        try:
            yield
        finally:
            stopping.set()
            thread.join()
            self.stop()

    def poll(self) -> None:
        now = time.monotonic()
        if self._child is not None:
            if ending := self._child.ending():
                self._report([] if ending == "exit code 0" else self._errors(ending))
            elif now - self._started > LONGEST_CHECK:
                self._report([f"It was stopped after {LONGEST_CHECK / 60:.0f} minutes."])
            else:
                return
            self.stop()
        if now >= self._due:
            # Missed checks are skipped, and later ones stay on the original schedule.
            self._started, self._due = now, now + self._seconds - (now - self._due) % self._seconds
            with suppress(OSError):
                self._log.unlink()
            try:
                self._child = Child("tailwatch", "check", *self._arguments, env={}, log=self._log)
            except TailwatchError as error:
                self._report([str(error)])

    def stop(self) -> None:
        if self._child is not None:
            self._child.stop()
            self._child = None

    def _errors(self, ending: str) -> list[str]:
        lines = []
        with suppress(OSError):
            lines = self._log.read_text(errors="replace").splitlines()
        errors = [line.removeprefix(_ERROR) for line in lines if line.startswith(_ERROR)]
        return errors or [f"Its process ended with {ending}; see {self._log}."]

    def _report(self, errors: list[str]) -> None:
        """Print a line if the number of errors has changed. Their wording varies in one outage."""
        if len(errors) != self._error_count:
            failed = f"A live check failed. {' '.join(errors)}"
            self._say(failed if errors else "Live checks work again.")
        self._error_count = len(errors)
