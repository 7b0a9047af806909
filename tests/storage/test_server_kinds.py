"""An old SQLite, and a PostgreSQL that is not UTF-8 or is shared."""

import sqlite3
import uuid
from contextlib import contextmanager

import pytest
import sqlalchemy as sa

from tailwatch.errors import StorageError
from tailwatch.storage.database import open_database
from tailwatch.storage.schema import REVISIONS
from tests.conftest import POSTGRES_URL, postgres_schema


@contextmanager
def database_in(encoding):
    if not POSTGRES_URL:
        pytest.skip("TAILWATCH_TEST_POSTGRES names no PostgreSQL server")
    import psycopg

    name = f"tailwatch_test_{uuid.uuid4().hex}"
    with psycopg.connect(POSTGRES_URL, autocommit=True) as connection:
        try:
            connection.execute(
                f"CREATE DATABASE {name} ENCODING {encoding} LOCALE 'C' TEMPLATE template0"
            )
        except psycopg.errors.InsufficientPrivilege:
            pytest.skip("the user in TAILWATCH_TEST_POSTGRES may not create a database")
        try:
            yield sa.make_url(POSTGRES_URL).set(database=name).render_as_string(False)
        finally:
            connection.execute(f"DROP DATABASE {name}")


def test_sql_ascii_keeps_any_letter(monkeypatch):
    monkeypatch.setenv("PGCLIENTENCODING", "LATIN1")
    with (
        database_in("SQL_ASCII") as url,
        open_database(url) as database,
        database.writing() as connection,
    ):
        connection.exec_driver_sql("CREATE TABLE said (words text)")
        connection.execute(sa.text("INSERT INTO said VALUES (:words)"), {"words": "α − 株"})
        assert connection.scalar(sa.text("SELECT words FROM said")) == "α − 株"


def test_latin1_is_refused_for_a_run_but_can_be_read():
    with database_in("LATIN1") as url:
        with pytest.raises(StorageError, match=r"encoding is LATIN1.*UTF8"), open_database(url):
            pass
        with open_database(url, create=False) as database, database.reading() as connection:
            assert connection.scalar(sa.text("SELECT count(*) FROM prices")) == 0


@pytest.mark.parametrize("theirs", ["ab12cd", "0001", None])
def test_a_later_schema_on_the_search_path_is_used_only_if_it_is_ours(theirs):
    if not POSTGRES_URL:
        pytest.skip("TAILWATCH_TEST_POSTGRES names no PostgreSQL server")
    import psycopg

    with postgres_schema() as first, postgres_schema() as second:
        empty, other = (url.rpartition("=")[2] for url in (first, second))
        if theirs:
            with psycopg.connect(second) as connection:
                connection.execute(f"CREATE TABLE alembic_version AS SELECT '{theirs}' version_num")
        else:
            with open_database(second):
                pass
        for _ in range(2):
            with open_database(first.replace(f"%3D{empty}", f"%3D{empty},{other}")):
                pass
        with psycopg.connect(second) as connection:
            homes = "SELECT schemaname FROM pg_tables WHERE tablename = 'prices'"
            found = {row[0] for row in connection.execute(homes)} & {empty, other}
            (version,) = connection.execute("SELECT * FROM alembic_version").fetchone()
    assert (found, version) == (({empty}, theirs) if theirs else ({other}, REVISIONS[-1]))


def test_a_sqlite_that_is_too_old_is_named_before_a_file_is_made(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 22, 0))
    monkeypatch.setattr(sqlite3, "sqlite_version", "3.22.0")
    with (
        pytest.raises(StorageError, match=r"has SQLite 3.22.0, and Tailwatch needs 3\.\d+ or"),
        open_database(f"sqlite:///{tmp_path}/t.db"),
    ):
        pass
    assert list(tmp_path.iterdir()) == []
