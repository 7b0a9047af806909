"""One run at a time. The system holds the lock for a process, so a dead run leaves none."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import sqlalchemy as sa
from filelock import FileLock, Timeout

from tailwatch.errors import StorageError
from tailwatch.storage.database import Database

_LOCK_CLASS = 0x7461696C
_POLL_SECONDS = 0.25


@contextmanager
def run_lock(
    database: Database, *, patience: float = 1800, on_wait: Callable[[], None] = lambda: None
) -> Iterator[None]:
    """Wait up to `patience` seconds for another run, calling `on_wait` once if there is one."""
    lock = _FileLock(database) if database.is_sqlite else _AdvisoryLock(database)
    deadline = time.monotonic() + patience
    if not lock.take():
        on_wait()
        while not lock.take():
            if time.monotonic() >= deadline:
                raise StorageError(
                    "Another run is still using this database. Let it finish, then run again."
                )
            time.sleep(_POLL_SECONDS)
    try:
        yield
    finally:
        lock.release()


class _FileLock:
    def __init__(self, database: Database) -> None:
        self._lock = FileLock(
            f"{os.path.realpath(str(database.connection.engine.url.database))}.lock"
        )

    def take(self) -> bool:
        try:
            self._lock.acquire(blocking=False)
        except Timeout:
            return False
        except OSError as error:
            raise StorageError(
                f"Cannot lock the database: {error}. Its folder must be writable and have room."
            ) from None
        return True

    def release(self) -> None:
        self._lock.release()


class _AdvisoryLock:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._key = _LOCK_CLASS, sa.func.hashtext(sa.func.current_schema())

    def take(self) -> bool:
        with self._database.reading() as connection:
            return bool(connection.scalar(sa.select(sa.func.pg_try_advisory_lock(*self._key))))

    def release(self) -> None:
        # A lost connection has let go already.
        with suppress(StorageError), self._database.reading() as connection:
            connection.execute(sa.select(sa.func.pg_advisory_unlock(*self._key)))
