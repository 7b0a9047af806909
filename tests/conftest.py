"""Fixtures for all tests.

This imports Tailwatch only inside fixtures, since xdist loads it before it starts any worker.
"""

import atexit
import gc
import os
import tempfile
import uuid
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from hypothesis import settings

# Before anything imports Prefect.
os.environ["DO_NOT_TRACK"] = "1"
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"
os.environ["PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY"] = "false"
POSTGRES_URL = os.environ.get("TAILWATCH_TEST_POSTGRES")
for name in list(os.environ):
    is_theirs = name.startswith(("PREFECT_API", "PREFECT_PROFILE", "TAILWATCH_"))
    if is_theirs and not name.startswith("TAILWATCH_TEST_"):
        del os.environ[name]
_PREFECT_HOME = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
os.environ["PREFECT_HOME"] = _PREFECT_HOME.name
os.environ["PREFECT_LOGGING_LEVEL"] = "CRITICAL"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
# As the command does. By default, Python would search all the imported objects again and again.
gc.set_threshold(50_000)
atexit.register(gc.freeze)


def _needs_prefect(test):
    return "prefect_api" in test.fixturenames


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Under `--dist loadgroup`, give each file to one worker, and all that need Prefect to one.

    Prefect's server then starts only once. Its tests go first, since they are the longest group.
    """
    if not getattr(config.option, "loadgroup", False):
        return
    items.sort(key=_needs_prefect, reverse=True)
    for item in items:
        file = f"{item.path.parent.name}/{item.path.stem}"
        item.add_marker(pytest.mark.xdist_group("prefect" if _needs_prefect(item) else file))


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _shared_sql_cache():
    from tests.sql_cache import share_compiled_sql

    share_compiled_sql()


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's data beside the checkout."""
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return folder


@pytest.fixture(scope="session")
def prefect_api():
    """One Prefect server for all tests, and its address."""
    from prefect.settings import get_current_settings

    from tailwatch.hosting.temporary_server import prefect_server

    with prefect_server():
        yield get_current_settings().api.url


@contextmanager
def postgres_schema():
    import psycopg

    schema = f"tailwatch_test_{uuid.uuid4().hex}"
    with psycopg.connect(POSTGRES_URL, autocommit=True) as connection:
        connection.execute(f"CREATE SCHEMA {schema}")
        try:
            joint = "&" if "?" in POSTGRES_URL else "?"
            yield f"{POSTGRES_URL}{joint}options=-csearch_path%3D{schema}&application_name={schema}"
        finally:
            connection.execute(f"DROP SCHEMA {schema} CASCADE")


@pytest.fixture(params=["sqlite", "postgresql"])
def new_database(request, tmp_path):
    """A function that gives the URL of an empty database. A test runs once on each kind."""
    if request.param == "sqlite":
        yield lambda: f"sqlite:///{tmp_path / uuid.uuid4().hex}.db"
        return
    if not POSTGRES_URL:
        pytest.skip("TAILWATCH_TEST_POSTGRES names no PostgreSQL server")
    with ExitStack() as stack:
        yield lambda: stack.enter_context(postgres_schema())


@pytest.fixture
def desk(tmp_path, new_database):
    from tests.desk import Desk

    return Desk(tmp_path / "desk", new_database())


@pytest.fixture
def other_desk(tmp_path, new_database):
    from tests.desk import Desk

    return Desk(tmp_path / "other", new_database())
