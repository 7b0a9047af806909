"""The real `tailwatch run` with a server of its own, among kills, races and a user's settings."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import psutil
import pytest

from tailwatch.hosting.local_database import database_in
from tests.desk import LAST_DAY, Desk, calm_closes
from tests.hosting.serving import alive, wait_until
from tests.receivers import HttpReceiver

pytestmark = pytest.mark.slow

COMMAND = [sys.executable, "-m", "tailwatch", "run", "--as-of", str(LAST_DAY)]


@pytest.fixture
def home(tmp_path):
    (tmp_path / "home").mkdir()
    return tmp_path / "home"


def desk_in(folder, database=None):
    desk = Desk(folder, database or f"sqlite:///{folder}/t.db")
    desk.watch_files(a=calm_closes(), b=calm_closes(seed=1))
    return desk


def launch(desk, home):
    return psutil.Popen(COMMAND, cwd=desk.folder, env=os.environ | {"PREFECT_HOME": str(home)})


def recorded(home, table):
    with closing(sqlite3.connect(database_in(home / "tailwatch"))) as records:
        return [state for (state,) in records.execute(f"SELECT state_type FROM {table}")]


def test_two_commands_at_once_on_a_clean_machine(tmp_path, home, new_database, prefect_api):
    desk, alone = (desk_in(tmp_path / name, new_database()) for name in ("desk", "alone"))
    both = [launch(desk, home) for _ in range(2)]
    assert [process.wait() for process in both] == [0, 0]
    alone.run()
    assert desk.rows() == alone.rows()
    assert recorded(home, "flow_run") == ["COMPLETED"] * 2


def test_a_kill_while_prefect_makes_its_database_leaves_no_process_and_heals(tmp_path, home):
    desk = desk_in(tmp_path / "desk")
    with launch(desk, home) as process:
        wait_until(lambda: sum(f.stat().st_size for f in home.rglob("*-wal")) > 500_000)
        children = process.children(recursive=True)
        process.kill()
    assert children
    wait_until(lambda: not alive(children), 30)
    assert launch(desk, home).wait() == 0


def test_a_run_keeps_clear_of_the_users_proxies_and_prefect_database(tmp_path, home):
    desk, theirs = desk_in(tmp_path / "desk"), home / "prefect.db"
    with closing(sqlite3.connect(theirs)) as database:
        database.execute("CREATE TABLE other_work (done)")
    before = theirs.read_bytes()
    with HttpReceiver() as proxy:
        env = {
            "PREFECT_HOME": str(home),
            "PREFECT_API_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{theirs}",
            "http_proxy": f"http://127.0.0.1:{proxy.port}",
            "HTTPS_PROXY": f"socks5://127.0.0.1:{proxy.port}",
            "ALL_PROXY": "socks://[",
        }
        result = subprocess.run(COMMAND, cwd=desk.folder, env=os.environ | env, capture_output=True)
    assert result.returncode == 0, result.stderr
    assert b"Traceback" not in result.stderr
    assert (proxy.pings, proxy.messages) == (0, [])
    assert theirs.read_bytes() == before
    assert [path.name for path in home.glob("*.db*")] == ["prefect.db"]
    # Tasks are reported by web socket, the last of them as the command ends.
    assert set(recorded(home, "task_run")) == {"COMPLETED"}
