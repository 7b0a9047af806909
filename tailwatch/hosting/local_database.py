"""The database of Tailwatch's own Prefect servers.

It is never Prefect's usual one, which may hold other work, and which a server would migrate.
Starts are guarded: Prefect survives neither two first starts at once nor a kill during the first.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout
from prefect.settings import get_current_settings

from tailwatch.errors import TailwatchError

_NAME = "records.db"


def own_folder() -> Path:
    """Return the folder of the database, logs and locks. The rest of PREFECT_HOME is untouched."""
    return get_current_settings().home.expanduser().absolute() / "tailwatch"


def database_in(folder: Path) -> Path:
    return folder / _NAME


@contextmanager
def starting(folder: Path, *, while_waiting: Callable[[], object] = lambda: None) -> Iterator[None]:
    """Guard the start of a server. Inside this, wait for its answer, or stop it and raise.

    A database that no server ever answered from holds no record, and is made afresh. Any other is
    left as it is, whatever fails. `while_waiting` may raise, to stop waiting for the lock.
    """
    unfinished = folder / f"{_NAME}.unfinished"
    lock = FileLock(folder / "starting.lock")
    try:
        with writing_to(folder):
            while not lock.is_locked:
                while_waiting()
                with suppress(Timeout):
                    lock.acquire(timeout=0.25)
            if unfinished.exists() or not database_in(folder).exists():
                unfinished.touch()
                for ending in ("", "-wal", "-shm", "-journal"):
                    (folder / f"{_NAME}{ending}").unlink(missing_ok=True)
        yield
        unfinished.unlink(missing_ok=True)
    finally:
        lock.release()


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise TailwatchError(
            f"Cannot write to {folder}: {error.strerror}. Free some space, or set PREFECT_HOME to "
            "another folder."
        ) from None
