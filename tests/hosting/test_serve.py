"""`tailwatch serve` and the work-pool deployment, with real Prefect servers and real minutes."""

import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pytest
import requests

from tests.hosting.serving import Serve, alive, clean_env, free_port, wait_until
from tests.standins import Bitstamp, hang, random_closes

pytestmark = pytest.mark.slow

CLOSES = random_closes(400)
EVERY_MINUTE = "* * * * *"
# So that only the runs that a test asks for take place.
WEEKS_AWAY = f"0 0 1 {(datetime.now(UTC).month + 1) % 12 + 1} *"


@pytest.fixture
def exchange():
    with Bitstamp({"BTC/USD": CLOSES}) as server:
        yield server


@pytest.fixture
def home(tmp_path, exchange):
    (tmp_path / "tailwatch.toml").write_text(
        f"""
        database = "sqlite:///tailwatch.db"

        [[assets]]
        exchange = "bitstamp"
        symbol = "BTC/USD"

        [exchanges.bitstamp]
        api_url = "{exchange.api_url}"
        rate_limit = false
        """
    )
    return tmp_path


def count(home, rows):
    with closing(sqlite3.connect(home / "tailwatch.db")) as database:
        return database.execute(f"select count(*) from {rows}").fetchone()[0]


def good_runs(home):
    return count(home, "runs where status = 'done'")


def trigger(serve, name="", **body):
    (deployment,) = serve.api("deployments/filter", deployments={"name": {"like_": name}})
    return serve.api(f"deployments/{deployment['id']}/create_flow_run", **body)["id"]


def stop_cleanly(serve, number):
    assert serve.stop(number) == 0
    assert serve.family
    assert alive(serve.family) == []
    assert not any("Traceback" in line for line in serve.lines)


def test_it_fires_stops_cleanly_and_runs_once_after_downtime(home):
    port = free_port()
    with Serve(home, cron=EVERY_MINUTE, port=port) as serve:
        serve.expect("Run .* started")
        assert serve.expect(r"Run \S+ (\w+)")[1] == "completed"
        (run,) = [run for run in serve.runs() if run["state_type"] == "COMPLETED"]
        assert run["auto_scheduled"]
        artifacts = serve.api("artifacts/filter", artifacts={"flow_run_id": {"any_": [run["id"]]}})
        assert any(each["type"] == "table" and "BTC/USD" in each["data"] for each in artifacts)
        page = requests.get(f"http://127.0.0.1:{port}", headers={"Accept": "text/html"}, timeout=60)
        assert "<title>Prefect" in page.text
        stop_cleanly(serve, signal.SIGINT)
    assert (good_runs(home), count(home, "prices")) == (1, len(CLOSES))
    assert count(home, "estimates") > 0

    stopped = datetime.now(UTC)
    time.sleep(180 - stopped.second)  # three runs fall due
    with Serve(home, cron=EVERY_MINUTE, port=port) as serve:
        serve.expect("Run .* started")
        back = datetime.now(UTC)
        assert serve.expect(r"Run \S+ (\w+)")[1] == "completed"
        missed = [
            run["state_name"]
            for run in serve.runs()
            if stopped < datetime.fromisoformat(run["expected_start_time"]) < back
        ]
        assert len(missed) >= 3
        assert missed == ["Skipped"] * (len(missed) - 1) + ["Completed"]
        serve.expect("Next run|started")  # the schedule is still on
        stop_cleanly(serve, signal.SIGTERM)
    assert (good_runs(home), count(home, "prices")) == (2, len(CLOSES))


def test_it_outlasts_a_cancellation_its_own_death_and_its_servers(home, exchange):
    def stuck_run(serve):
        asked = len(exchange.candle_requests)
        run = trigger(serve)
        serve.expect("started")
        wait_until(lambda: len(exchange.candle_requests) > asked)
        return run

    options = {"cron": WEEKS_AWAY, "port": free_port()}
    exchange.fail(hang)
    with Serve(home, **options) as serve:
        serve.expect("Next run")
        with Serve(home, **options) as second:
            second.expect("already running")
            assert second.wait() == 1

        serve.api(f"flow_runs/{stuck_run(serve)}/set_state", state={"type": "CANCELLING"})
        serve.expect("cancelled")
        assert serve.children("tailwatch.hosting.scheduled_run") == []

        stuck_run(serve)
        assert len(alive(serve.children())) >= 2
        serve.stop(signal.SIGKILL)
        wait_until(lambda: not alive(serve.family), 10)

    exchange.heal()
    with Serve(home, **options) as serve:
        serve.expect("was cut off")
        serve.expect("completed")
        serve.expect("Next run")

        (server,) = serve.children("tailwatch.hosting.server_process")
        server.kill()
        serve.expect("ended with signal 9")
        wait_until(serve.answers)
        trigger(serve, parameters={"as_of": str(CLOSES.index[-3].date())})
        serve.expect("completed")
        states = [run["state_name"] for run in serve.runs()]
        assert states == ["Cancelled", "Crashed", "Completed", "Completed"]
        stop_cleanly(serve, signal.SIGTERM)
    assert (good_runs(home), count(home, "prices")) == (2, len(CLOSES))


def test_a_configured_server_takes_both_serve_and_the_work_pool_deployment(home):
    shipped = (Path(__file__).parents[2] / "config/prefect.yaml").read_text()
    assert "/var/lib/tailwatch/" in shipped
    (home / "config").mkdir()
    (home / "config/prefect.yaml").write_text(
        shipped.replace("/var/lib/tailwatch", str(home)).replace("15 0 * * *", WEEKS_AWAY)
    )
    port = free_port()
    configured = {"PREFECT_API_URL": f"http://127.0.0.1:{port}/api"}

    def prefect(arguments):
        command = [sys.executable, "-m", "prefect", *arguments.split()]
        subprocess.run(command, cwd=home, env=clean_env(home, **configured), check=True)

    # The first serve is here for its server.
    with Serve(home, cron=WEEKS_AWAY, port=port) as owner:
        first = owner.expect(r"Serving tailwatch-daily/(\S+)")[1]
        with Serve(home, cron=WEEKS_AWAY, port=port, **configured) as guest:
            second = guest.expect(r"Serving tailwatch-daily/(\S+)")[1]
            guest.expect("Next run")
            assert (second != first, guest.children()) == (True, [])
            trigger(guest, second)
            guest.expect("started")
            guest.expect("completed")
            stop_cleanly(guest, signal.SIGTERM)
        assert good_runs(home) == 1

        prefect("work-pool create tailwatch --type process")
        prefect("--no-prompt deploy --all --prefect-file config/prefect.yaml")
        late = {trigger(owner, "daily") for _ in range(3)}
        prefect("worker start --pool tailwatch --run-once")
        states = sorted(run["state_name"] for run in owner.runs() if run["id"] in late)
        assert states == ["Cancelled", "Cancelled", "Completed"]
        stop_cleanly(owner, signal.SIGTERM)
    assert good_runs(home) == 2


def test_live_checks_detect_a_crash_and_leave_nothing_in_prefect(home, exchange):
    with open(home / "tailwatch.toml", "a") as file:
        file.write("[schedule]\ncheck_minutes = 0.02\n")
    with Serve(home, cron=WEEKS_AWAY, port=free_port()) as serve:
        serve.expect("A live check failed.*tailwatch run")
        trigger(serve)
        serve.expect("Live checks work again")
        exchange.live["BTC/USD"] = CLOSES.iloc[-1] / 3
        wait_until(lambda: count(home, "alerts where provisional"))
        assert (len(serve.runs()), count(home, "runs"), count(home, "live_checks")) == (1, 1, 1)
        assert serve.stop(signal.SIGTERM) == 0
        assert not alive(serve.family)
