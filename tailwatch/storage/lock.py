"""Locks between processes. The system releases a lock when the process that holds it dies."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

import sqlalchemy as sa
from filelock import FileLock, Timeout

from tailwatch.errors import StorageError
from tailwatch.storage.database import Database

_POLL_SECONDS = 0.05
_PATIENCE = 1800  # seconds


def run_lock(
    database: Database, *, patience: float = _PATIENCE, on_wait: Callable[[], None] = lambda: None
) -> AbstractContextManager[None]:
    """Lock out other runs. If there is one, call `on_wait` and wait up to `patience` seconds."""
    return _locked(database, "lock", 0x7461696C, patience, on_wait)


def ledger_lock(database: Database) -> AbstractContextManager[None]:
    """Lock the alerts for one change or one delivery. A live check waits for this, not for a run.

    Both share the lock, or a message could be withdrawn while it is being sent. Take it before
    beginning the transaction, since its present holder may be about to write.
    """
    return _locked(database, "ledger.lock", 0x746F6C64, _PATIENCE, lambda: None)


@contextmanager
def _locked(
    database: Database, suffix: str, number: int, patience: float, on_wait: Callable[[], None]
) -> Iterator[None]:
    lock = _FileLock(database, suffix) if database.is_sqlite else _AdvisoryLock(database, number)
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
    def __init__(self, database: Database, suffix: str) -> None:
        path = os.path.realpath(str(database.connection.engine.url.database))
        self._lock = FileLock(f"{path}.{suffix}")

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
    def __init__(self, database: Database, number: int) -> None:
        self._database = database
        self._key = number, sa.func.hashtext(sa.func.current_schema())

    def take(self) -> bool:
        with self._database.reading() as connection:
            return bool(connection.scalar(sa.select(sa.func.pg_try_advisory_lock(*self._key))))

    def release(self) -> None:
        # A lost connection has released the lock already.
        with suppress(StorageError), self._database.reading() as connection:
            connection.execute(sa.select(sa.func.pg_advisory_unlock(*self._key)))
