"""Prefect's own database survives neither two first starts at once nor a kill during the first."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from filelock import FileLock, Timeout

from tailwatch.errors import TailwatchError

T = TypeVar("T")


def start_guarded(
    home: Path, start: Callable[[], T], *, while_waiting: Callable[[], object] = lambda: None
) -> T:
    """Return `start()`, which starts a server on the database in `home` and waits for its answer.

    If that raises TailwatchError and the database was never finished, the database is set aside
    and `start` is called again. `while_waiting` may raise, to stop waiting for another's start.
    """
    folder = home / "tailwatch"
    unfinished = folder / "creating-database"
    lock = FileLock(folder / "starting.lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        while not lock.is_locked:
            while_waiting()
            with suppress(Timeout):
                lock.acquire(timeout=0.25)
        was_cut_off = unfinished.exists()
        if not (home / "prefect.db").exists():
            unfinished.touch()
        try:
            started = start()
        except TailwatchError:
            if not was_cut_off:
                raise
            for file in home.glob("prefect.db*"):
                file.replace(folder / f"incomplete-{file.name}")
            started = start()
        unfinished.unlink(missing_ok=True)
        return started
    except OSError as error:
        raise TailwatchError(
            f"Cannot write to {home}: {error.strerror}. Free some space, or set PREFECT_HOME to "
            "another folder."
        ) from None
    finally:
        lock.release()
