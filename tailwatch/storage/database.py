"""One connection to SQLite or PostgreSQL, and its transactions."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, DBAPIError

from tailwatch.errors import InputError, StorageError
from tailwatch.network.secrets import scrub
from tailwatch.storage.schema import is_current, upgrade

#: The version in RHEL 8, and the oldest that the tests have been run on.
OLDEST_SQLITE = (3, 26, 0)

_BUSY_SECONDS = 60
# SQL_ASCII converts nothing, so it keeps UTF-8 as it is sent.
_ENCODINGS = ("UTF8", "SQL_ASCII")
# As SQLAlchemy reads it: a user's name may hold an @, but a password ends at its first.
_LOGIN = re.compile(r"[\w+]+://(?:[^:/]*(?::[^@]*)?@)?")
_OPTION = re.compile(r"[?&][a-z_]+=[^&]*")
_ENCODE = "Percent-encode the special characters in its password, such as %40 for @ and %26 for &"
_URL_FORMS = "Write sqlite:///tailwatch.db or postgresql://user:password@host/name."
_FIXES = {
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
    """An open database. It has one connection, so that no work goes on after its lock is lost."""

    def __init__(self, connection: sa.Connection, url: str) -> None:
        self.connection, self._url = connection, url
        self.is_sqlite = connection.dialect.name == "sqlite"
        self._lost = False

    def writing(self) -> AbstractContextManager[sa.Connection]:
        """Begin a transaction that writes. Inside another, it becomes part of that one."""
        return self._transaction("BEGIN IMMEDIATE")

    def reading(self) -> AbstractContextManager[sa.Connection]:
        return self._transaction("BEGIN")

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

    Without `create`, a SQLite file that is missing reads as empty and is not made, and a database
    whose encoding cannot take new rows can still be read.
    """
    engine = _engine(_parse(url) if create or not is_missing(url) else sa.make_url("sqlite://"))
    try:
        with _connect(engine) as connection:
            database = Database(connection, url)
            if create and not database.is_sqlite:
                _check_encoding(database)
            _prepare(database)
            yield database
    except DBAPIError as error:
        raise _failure(error, url) from None
    finally:
        engine.dispose()


def check_sqlite() -> None:
    """Raise if SQLite is too old for Tailwatch's database, or for its own Prefect server's."""
    if sqlite3.sqlite_version_info < OLDEST_SQLITE:
        raise StorageError(
            f"This Python has SQLite {sqlite3.sqlite_version}, and Tailwatch needs "
            f"{'.'.join(map(str, OLDEST_SQLITE[:2]))} or later. Use a Python that brings its own, "
            "such as one from uv or conda."
        )


def _parse(url: str) -> sa.URL:
    if url.startswith("postgres") and _has_stray_at(url):
        raise InputError("`database` has an @ in its password. Write it as %40.")
    try:
        parsed = sa.make_url(url)
    except (ArgumentError, ValueError):
        raise InputError(f"`database` is not a database URL. {_URL_FORMS}") from None
    backend = parsed.drivername.partition("+")[0]
    if backend in ("postgres", "postgresql"):
        if not all(re.fullmatch("[a-z_]+", option) for option in parsed.query):
            raise _unreadable()
        return parsed.set(drivername="postgresql+psycopg")
    if backend != "sqlite" or parsed.host or parsed.database in (None, "", ":memory:"):
        raise InputError(f"`database` must be a SQLite file or PostgreSQL. {_URL_FORMS}")
    # The path as it was written: a folder's name may hold a ? or a %.
    return sa.URL.create("sqlite", database=url.partition(":///")[2])


def _has_stray_at(url: str) -> bool:
    """Whether an @ in a password would make the rest of it the host or the database's name."""
    found = _LOGIN.match(url)
    login, rest = (found[0], url[found.end() :]) if found else ("", "")
    return bool(re.search("[?&]password=", login)) or "@" in _OPTION.sub("", rest)


def _engine(url: sa.URL) -> sa.Engine:
    arguments: dict[str, Any] = {"timeout": _BUSY_SECONDS, "isolation_level": None}
    if url.drivername == "sqlite":
        check_sqlite()
    else:
        usual = {"connect_timeout": 20, "keepalives_idle": 60, "application_name": "tailwatch"}
        arguments = {name: value for name, value in usual.items() if name not in url.query}
        # The default is the database's encoding, and under SQL_ASCII psycopg returns text as bytes.
        arguments["client_encoding"] = "utf8"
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
    except (ArgumentError, ValueError):
        raise _unreadable() from None


def _connect(engine: sa.Engine) -> sa.Connection:
    try:
        return engine.connect()
    except (TypeError, ValueError):
        raise _unreadable() from None


def _unreadable() -> InputError:
    """Make the error for an unusable URL. The driver's own could quote a part of the password."""
    return InputError(f"`database` has a character or an option that cannot be used. {_ENCODE}.")


def _check_encoding(database: Database) -> None:
    with database.reading() as connection:
        encoding = connection.exec_driver_sql("SHOW server_encoding").scalar()
    if encoding not in _ENCODINGS:
        raise StorageError(
            f"The database's encoding is {encoding}, and alerts need letters such as α. Make one "
            "with `createdb --encoding UTF8 --locale C --template template0 NAME`, copy any rows "
            "with pg_dump, and point `database` at it."
        )


def _prepare(database: Database) -> None:
    # The format is read before any write, so that a database from a newer release stays untouched.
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
    cause = str(error.orig).strip().partition("\n")[0]
    name = _parse(url).database
    fixes = (fix for sign, fix in _FIXES.items() if sign in cause.lower())
    fix = next(fixes, "Check `database`, and that its server is running")
    # The rest of a password may have been read as the database's name, or as an option.
    if "invalid connection option" in cause:
        cause, name, fix = "its URL has an unknown option", None, _ENCODE
    elif not url.startswith("sqlite") and re.search("(@|password=).*@", url, re.S):
        name = None
    return StorageError(
        f"The database{f' {name}' if name else ''} failed: {scrub(cause, [url]).rstrip('.')}. "
        f"{fix}, and run again. What was stored is kept."
    )
