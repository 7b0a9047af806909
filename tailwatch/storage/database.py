"""One connection to SQLite or PostgreSQL, and its transactions."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, DBAPIError

from tailwatch.errors import InputError, StorageError
from tailwatch.secrets import scrub
from tailwatch.storage.schema import is_current, upgrade

_BUSY_SECONDS = 60
_URL_FORMS = "Write sqlite:///tailwatch.db or postgresql://user:password@host/name."
_MENDS = {
    "disk is full": "Free some space",
    "no space left": "Free some space",
    "disk i/o error": "Check that the disk has room",
    "not a database": "Point `database` at a file that Tailwatch made, or at a new name",
    "malformed": "Restore the file from a backup",
    "already exists": "It holds another program's tables; give Tailwatch a database of its own",
    "readonly": "Make the file and its folder writable",
    "unable to open": "Check the path, and that the file and its folder are writable",
    "locked": "Close the other program that is writing to it",
    "does not exist": "Create it, or correct `database`",
}


class Database:
    """All work goes through one connection, so that losing it and losing the lock are one event."""

    def __init__(self, connection: sa.Connection, url: str) -> None:
        self.connection, self._url = connection, url
        self.is_sqlite = connection.dialect.name == "sqlite"
        self._lost = False

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """All or nothing. Inside another transaction, it becomes part of that one."""
        with self._transaction("BEGIN IMMEDIATE") as connection:
            yield connection

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with self._transaction("BEGIN") as connection:
            yield connection

    @contextmanager
    def _transaction(self, sqlite_begin: str) -> Iterator[sa.Connection]:
        if self.connection.in_transaction():
            yield self.connection
            return
        if self._lost:
            raise StorageError("The connection to the database was lost.")
        try:
            with self.connection.begin():
                if self.is_sqlite:
                    # Python's driver would begin only at the first write, and never for DDL.
                    self.connection.exec_driver_sql(sqlite_begin)
                yield self.connection
        except DBAPIError as error:
            self._lost = error.connection_invalidated
            raise _failure(error, self._url) from None


def is_missing(url: str) -> bool:
    """Whether the URL names a SQLite file that no run has made yet."""
    parsed = _parse(url)
    return parsed.drivername == "sqlite" and not Path(str(parsed.database)).exists()


@contextmanager
def open_database(url: str, *, create: bool = True) -> Iterator[Database]:
    """Connect, and bring the tables up to date.

    Without `create`, a SQLite file that is missing reads as empty and is not made.
    """
    engine = _engine(_parse(url) if create or not is_missing(url) else sa.make_url("sqlite://"))
    try:
        with engine.connect() as connection:
            database = Database(connection, url)
            _prepare(database)
            yield database
    except DBAPIError as error:
        raise _failure(error, url) from None
    finally:
        engine.dispose()


def _parse(url: str) -> sa.URL:
    try:
        parsed = sa.make_url(url)
    except (ArgumentError, ValueError):
        raise InputError(f"`database` is not a database URL. {_URL_FORMS}") from None
    backend = parsed.drivername.partition("+")[0]
    if backend in ("postgres", "postgresql"):
        if "@" in (parsed.host or ""):
            raise InputError("`database` has an @ in its password. Write it as %40.")
        return parsed.set(drivername="postgresql+psycopg")
    if backend != "sqlite" or parsed.host or parsed.database in (None, "", ":memory:"):
        raise InputError(f"`database` must be a SQLite file or PostgreSQL. {_URL_FORMS}")
    # The path as it was written: a folder's name may hold a ? or a %.
    return sa.URL.create("sqlite", database=url.partition(":///")[2])


def _engine(url: sa.URL) -> sa.Engine:
    arguments: dict[str, Any] = {"timeout": _BUSY_SECONDS, "isolation_level": None}
    if url.drivername != "sqlite":
        usual = {"connect_timeout": 20, "keepalives_idle": 60, "application_name": "tailwatch"}
        arguments = {name: value for name, value in usual.items() if name not in url.query}
    try:
        if url.drivername == "sqlite" and url.database:
            Path(url.database).parent.mkdir(parents=True, exist_ok=True)
        return sa.create_engine(url, connect_args=arguments, poolclass=sa.NullPool)
    except OSError as error:
        raise StorageError(f"Cannot make the database's folder: {error}.") from None
    except ImportError:
        raise InputError(
            "PostgreSQL needs psycopg. Install Tailwatch with its `postgres` extra."
        ) from None


def _prepare(database: Database) -> None:
    # Looked at before any write, so that a database from a newer release stays untouched.
    with database.reading() as connection:
        current = is_current(connection)
    if not current:
        with database.writing() as connection:
            upgrade(connection)
    if database.is_sqlite:
        # With a write-ahead log, readers never wait for a run and a commit needs no disk flush.
        for pragma in ("journal_mode=WAL", "synchronous=NORMAL", "foreign_keys=ON"):
            database.connection.exec_driver_sql(f"PRAGMA {pragma}")
        database.connection.commit()


def _failure(error: DBAPIError, url: str) -> StorageError:
    parsed = _parse(url)
    cause = scrub(str(error.orig).strip().partition("\n")[0], [url]).rstrip(".")
    mends = (mend for sign, mend in _MENDS.items() if sign in cause.lower())
    mend = next(mends, "Check `database`, and that its server is running")
    return StorageError(
        f"The database {parsed.database or ''} failed: {cause}. {mend}, and run again. "
        "What was stored is kept."
    )
