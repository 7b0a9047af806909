"""What `serve` refuses at the start, and how it keeps its processes."""

import signal
import socket
import subprocess
import sys
import threading
from types import SimpleNamespace

import psutil
import pytest
from filelock import FileLock
from prefect.client.orchestration import SyncPrefectClient
from prefect.settings import PREFECT_API_URL, PREFECT_HOME, temporary_settings

from tailwatch.errors import InputError, TailwatchError
from tailwatch.hosting import local_server
from tailwatch.hosting.child import Child
from tailwatch.hosting.local_database import database_in, starting
from tailwatch.hosting.local_server import LocalServer
from tailwatch.hosting.serve import _deployment_name, serve
from tailwatch.hosting.temporary_server import prefect_server
from tests.hosting.serving import alive, free_port, wait_until
from tests.receivers import SECRET, HttpReceiver

# Ignores SIGTERM, and starts a process of its own.
STUBBORN = """
import os, signal, subprocess, sys, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
print(os.getpid(), subprocess.Popen(["sleep", "600"]).pid, *sys.argv[1:])
time.sleep(600)
"""


@pytest.fixture(autouse=True)
def home(tmp_path):
    with temporary_settings({PREFECT_HOME: tmp_path}, restore_defaults={PREFECT_API_URL}):
        yield


class Started(list):
    def on_start(self, process):
        """For a test to replace."""


@pytest.fixture
def servers(monkeypatch):
    """Takes the place of the server's process, and lists each start."""
    started = Started()

    class Process:
        def __init__(self, *command, env, log):
            self.command, self.env, self.ended = command, env, None
            started.append(self)
            started.on_start(self)

        def ending(self):
            return self.ended

        def stop(self, grace=None):
            self.ended = "signal 15"

    monkeypatch.setattr(local_server, "Child", Process)
    monkeypatch.setattr(SyncPrefectClient, "api_healthcheck", lambda self: ConnectionError())
    monkeypatch.setattr("tailwatch.hosting.serve._START_POLL_SECONDS", 0.01)
    return started


def start(config=None, **options):
    serve(config, **{"cron": "15 0 * * *", "port": free_port(), "say": print} | options)


@pytest.mark.parametrize("cron", ["", "daily", "15 0 * *", "61 0 * * *", "0 0 30 2 *"])
def test_a_schedule_that_never_fires_is_refused(cron):
    with pytest.raises(InputError, match=r"not a cron expression.*15 0 \* \* \*"):
        start(cron=cron)


@pytest.mark.parametrize("port", [0, -1, 65536])
def test_an_impossible_port_is_refused(port):
    with pytest.raises(InputError, match="1 to 65535"):
        start(port=port)


def test_a_taken_port_is_named_with_both_fixes(servers, clock):
    with socket.create_server(("127.0.0.1", 0)) as holder:
        port = holder.getsockname()[1]
        with pytest.raises(TailwatchError, match=f"{port}: address already.*--port.*PREFECT_API"):
            start(port=port)
    assert servers == []


def test_a_home_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "tailwatch").touch()
    with pytest.raises(TailwatchError, match=r"Cannot write to .*PREFECT_HOME"):
        start()


@pytest.mark.parametrize(
    ("status", "cause"),
    [
        (None, "cannot be reached"),
        (401, "refused the key"),
        (404, "answered HTTP 404"),
        (200, "gave an unexpected answer"),
    ],
)
def test_an_unusable_configured_server_is_named_without_its_password(
    servers, monkeypatch, status, cause
):
    monkeypatch.setattr("httpcore.NetworkBackend.sleep", lambda *_: None)  # between its retries
    with HttpReceiver() as other:
        other.status = status
        if status is None:
            other.down()
        address = f"127.0.0.1:{other.port}/api"
        with (
            temporary_settings({PREFECT_API_URL: f"http://desk:{SECRET}@{address}"}),
            pytest.raises(TailwatchError, match=f"http://{address} {cause}.*unset") as caught,
        ):
            start()
    assert SECRET not in str(caught.value)
    assert servers == []


@pytest.mark.parametrize("url", ["127.0.0.1:1", f"http://desk:{SECRET}/x@127.0.0.1:1"])
def test_a_mistyped_server_address_is_not_quoted(url):
    with (
        temporary_settings({PREFECT_API_URL: url}),
        pytest.raises(TailwatchError, match="at the configured address cannot be reached"),
    ):
        start()


def test_a_server_that_dies_at_once_is_reported_and_its_records_are_kept(servers, tmp_path):
    database = database_in(tmp_path / "tailwatch")
    database.parent.mkdir()
    database.write_text("years of runs")
    servers.on_start = lambda process: setattr(process, "ended", "exit code 1")
    for _ in range(2):
        with pytest.raises(TailwatchError, match=r"exit code 1; see .*server-\d+.log.*records.db"):
            start()
    assert (len(servers), database.read_text()) == (2, "years of runs")


def test_a_database_left_half_made_by_a_stop_is_made_afresh(servers, tmp_path):
    database, found = database_in(tmp_path / "tailwatch"), []

    def migrate(process):
        found.extend(database.parent.glob("*.db*wal"))
        found.append(database.exists())
        database.write_text("half")
        database.with_name(f"{database.name}-wal").touch()
        signal.raise_signal(signal.SIGTERM)

    servers.on_start = migrate
    start()
    start()
    assert found == [False, False]


def test_a_failed_run_is_not_taken_for_a_broken_database(servers, tmp_path):
    def mistyped_exchange():
        raise InputError("no such exchange")

    ours, theirs = database_in(tmp_path / "tailwatch"), tmp_path / "prefect.db"
    for database in (theirs, ours):
        database.write_text("years of runs")
        for _ in range(2):
            with pytest.raises(InputError), prefect_server(meanwhile=mistyped_exchange):
                pass
        assert database.read_text() == "years of runs"
        with starting(ours.parent):  # a start that succeeds
            pass
    assert [server.ended for server in servers] == ["signal 15"] * 4


def test_a_start_waits_for_another_commands_and_can_be_stopped_meanwhile(servers, tmp_path):
    (tmp_path / "tailwatch").mkdir()
    timer = threading.Timer(0.5, signal.raise_signal, [signal.SIGINT])
    with FileLock(tmp_path / "tailwatch/starting.lock"):
        start(say=lambda line: "Starting" in line and timer.start())
    assert servers == []


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_second_serve_is_refused_and_a_signal_stops_the_first(servers, tmp_path, number):
    port, before = free_port(), signal.getsignal(number)

    @temporary_settings(restore_defaults={PREFECT_API_URL})
    def meanwhile(process):
        with pytest.raises(TailwatchError, match=r"already running for .*a.toml"):
            start(tmp_path / "a.toml")
        with pytest.raises(TailwatchError, match=f"already running on port {port}"):
            start(tmp_path / "b.toml", port=port)
        signal.raise_signal(number)

    servers.on_start = meanwhile
    for _ in range(2):  # the locks are released
        start(tmp_path / "a.toml", port=port)
    assert [server.ended for server in servers] == ["signal 15"] * 2
    assert signal.getsignal(number) is before


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0, sleep=lambda seconds: None)
    clock.monotonic = lambda: clock.now
    monkeypatch.setattr(local_server, "time", clock)
    return clock


def test_a_server_that_keeps_dying_is_restarted_ever_more_slowly(servers, clock, tmp_path):
    server = LocalServer(free_port(), folder=tmp_path, say=print)
    server.start()
    times = {}
    for clock.now in range(1000):
        servers[-1].ended = "signal 9"
        server.keep_alive()
        times.setdefault(len(servers), clock.now)
    assert list(times.values()) == [0, 11, 32, 73, 154, 315, 616, 917]


def test_a_silent_server_is_restarted_and_waits_for_its_port(servers, clock, tmp_path):
    said = []
    server = LocalServer(free_port(), folder=tmp_path, say=said.append)
    server.start()
    clock.now = 200
    server.answered()
    clock.now = 499
    server.keep_alive()
    assert said == []
    clock.now = 501
    with socket.create_server(("127.0.0.1", server.port)):
        server.keep_alive()
    assert [s.ended for s in servers] == ["signal 15"]
    assert "no answer" in said[0]
    assert "already in use" in said[1]
    clock.now += 10
    server.keep_alive()
    assert [s.ended for s in servers] == ["signal 15", None]


def test_the_server_is_on_loopback_and_reached_without_a_proxy(servers, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "intranet")
    LocalServer(free_port(), folder=tmp_path, say=print).start()
    assert "--host 127.0.0.1" in " ".join(servers[0].command)
    assert servers[0].env["no_proxy"].startswith("intranet,127.0.0.1,")


def family_in(log):
    wait_until(lambda: log.exists() and log.read_text().endswith("\n"), 60)
    return [psutil.Process(int(pid)) for pid in log.read_text().split()[:2]]


@pytest.fixture
def stubborn(tmp_path, monkeypatch):
    (tmp_path / "stubborn.py").write_text(STUBBORN)
    monkeypatch.syspath_prepend(tmp_path)
    return tmp_path / "log"


def test_a_stop_kills_a_child_that_ignores_it_and_its_own_children(stubborn):
    child = Child("stubborn", "an argument", env={}, log=stubborn)
    family = family_in(stubborn)
    assert stubborn.read_text().endswith(" an argument\n")
    assert child.ending() is None
    child.stop(grace=0.1)
    wait_until(lambda: not alive(family), 10)
    assert child.ending() == "signal 9"


def test_what_a_killed_child_had_started_is_cleared_away(stubborn):
    child = Child("stubborn", env={}, log=stubborn)
    family = family_in(stubborn)
    family[0].kill()
    wait_until(child.ending, 10)
    wait_until(lambda: not alive(family), 10)


def test_children_die_with_a_parent_that_is_killed(stubborn):
    code = (
        "from tailwatch.hosting.child import Child; import time\n"
        "child = Child('stubborn', env={}, log='log'); time.sleep(600)"
    )
    parent = subprocess.Popen([sys.executable, "-c", code], cwd=stubborn.parent)
    try:
        family = family_in(stubborn)
        assert alive(family) == family
    finally:
        parent.kill()
        parent.wait()
    wait_until(lambda: not alive(family), 10)


def test_a_file_in_the_working_folder_does_not_hide_a_module(tmp_path, monkeypatch):
    (tmp_path / "calendar.py").write_text("raise SystemExit(3)")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry])
    child = Child("calendar", env={}, log=tmp_path / "log")
    assert wait_until(child.ending, 60) == "exit code 0"


def test_a_deployment_keeps_the_name_that_the_first_release_gave_it():
    assert _deployment_name("/srv/Risk Desk/tailwatch.toml", host="box") == "risk-desk-7e5cf2d9"
