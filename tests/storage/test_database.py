import sqlite3
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from tailwatch.errors import InputError, StorageError
from tailwatch.storage import estimates, schema
from tailwatch.storage.database import open_database
from tailwatch.storage.lock import run_lock
from tailwatch.storage.tables import Base
from tailwatch.tails import rolling


def test_migrations_build_just_what_the_classes_describe(new_database):
    with open_database(new_database()) as database, database.reading() as connection:
        context = MigrationContext.configure(connection, opts={"compare_type": True})
        assert compare_metadata(context, Base.metadata) == []


def test_the_list_of_formats_is_alembics():
    scripts = ScriptDirectory(str(schema.MIGRATIONS)).walk_revisions()
    assert tuple(script.revision for script in scripts) == schema.REVISIONS[::-1]


def test_every_rolling_column_is_stored():
    assert set(estimates.COLUMNS) == set(rolling.COLUMNS)


def test_a_newer_database_is_refused_untouched(new_database):
    url = new_database()
    with open_database(url) as database, database.writing() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
        engine = connection.engine
    file = Path(url.partition(":///")[2])
    before = file.is_file() and file.read_bytes()
    with pytest.raises(StorageError, match=r"'9999'.*newer Tailwatch"), open_database(url):
        pass
    assert (file.is_file() and file.read_bytes()) == before
    with engine.connect() as connection:
        assert connection.scalar(sa.text("SELECT version_num FROM alembic_version")) == "9999"


def test_a_migration_that_fails_leaves_nothing_behind(tmp_path):
    theirs = sqlite3.connect(tmp_path / "theirs.db")
    theirs.execute("CREATE TABLE runs (mine)")
    with (
        pytest.raises(StorageError, match="another program"),
        open_database(f"sqlite:///{tmp_path}/theirs.db"),
    ):
        pass
    assert theirs.execute("SELECT name FROM sqlite_master").fetchall() == [("runs",)]
    theirs.close()


def test_one_run_at_a_time(new_database):
    url, waits = new_database(), []
    with open_database(url) as first, open_database(url) as second:
        with run_lock(first), pytest.raises(StorageError, match="Another run"):
            run_lock(second, patience=0, on_wait=lambda: waits.append(1)).__enter__()
        with run_lock(second, patience=0, on_wait=lambda: waits.append(2)):
            assert waits == [1]


def test_reading_makes_no_file(tmp_path):
    with open_database(f"sqlite:///{tmp_path}/new/t.db", create=False):
        assert list(tmp_path.iterdir()) == []


def test_an_odd_folder_name_is_kept(tmp_path):
    with open_database(f"sqlite:///{tmp_path}/50%41 ?é/t.db"):
        assert (tmp_path / "50%41 ?é" / "t.db").is_file()


@pytest.mark.parametrize(
    ("url", "error", "words"),
    [
        ("tailwatch.db", InputError, "not a database URL"),
        ("mysql://me:hunter2@127.0.0.1/db", InputError, "SQLite file or PostgreSQL"),
        ("sqlite://", InputError, "SQLite file"),
        ("postgresql://me:hunter2@127.0.0.1:9/db", StorageError, "server is running"),
        (f"sqlite:///{__file__}", StorageError, "not a database"),
    ],
)
def test_a_bad_url_is_explained_without_its_password(url, error, words):
    with pytest.raises(error, match=words) as caught, open_database(url):
        pass
    assert "hunter2" not in str(caught.value)
