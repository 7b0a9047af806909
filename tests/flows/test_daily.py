"""What Prefect adds to the daily run: states, tasks, logs and an artifact."""

import json
import logging
import sqlite3
import time
from contextlib import closing

import pytest

from tailwatch.hosting.local_database import database_in, own_folder
from tests import standins
from tests.desk import LAST_DAY, calm_closes, crash, days_ago
from tests.receivers import HttpReceiver


class PrefectRecords:
    """Reads what the server holds of the latest flow run."""

    def __init__(self, client):
        self._client = client

    @property
    def flow_run(self):
        return self._client.read_flow_runs(sort="START_TIME_DESC", limit=1)[0]

    def read(self, records):
        """Return its "task_runs", "artifacts" or "logs"."""
        its_own = {records: {"flow_run_id": {"any_": [str(self.flow_run.id)]}}}
        return self._client.request("POST", f"/{records}/filter", json=its_own).json()

    def table(self):
        (table,) = (each for each in self.read("artifacts") if each["type"] == "table")
        return table

    def log(self):
        from prefect.logging.handlers import APILogHandler

        APILogHandler().flush()
        return [line["message"] for line in self.read("logs")]


@pytest.fixture
def records(prefect_api, caplog):
    from prefect import get_client
    from prefect.logging.configuration import setup_logging

    setup_logging()  # Or the first flow would call it, and undo the next line.
    caplog.set_level(logging.INFO, "prefect.flow_runs")
    with get_client(sync_client=True) as client:
        yield PrefectRecords(client)


def test_a_good_run_is_completed_and_leaves_its_tasks_notes_and_table(desk, records):
    with standins.Bitstamp({"XRP/USD": crash(calm_closes(), days_ago(1))}) as server:
        desk.watch_exchange(server)
        outcome = desk.run_flow()
    assert records.flow_run.state.is_completed()
    assert outcome.asset_notes
    assert set(outcome.asset_notes) <= set(records.log())

    table = records.table()
    (row,) = json.loads(table["data"])
    assert (table["key"], table["description"]) == ("tailwatch-status", f"As of {LAST_DAY}")
    assert (row["asset"], row["last close"]) == ("XRP/USD", str(LAST_DAY))
    assert (row["stress since"], row["open alerts"]) == (str(days_ago(1)), 1)
    assert row["α raw"] == round(desk.sql("SELECT raw_alpha FROM latest_state")[0][0], 3)

    # The server records tasks in the background.
    expected, deadline = {"fetch-closes", "estimate-windows"}, time.monotonic() + 60
    while {task["name"].rpartition("-")[0] for task in records.read("task_runs")} != expected:
        assert time.monotonic() < deadline, records.read("task_runs")
        time.sleep(0.05)


def test_a_partial_run_is_failed_and_its_error_holds_the_outcome(desk, records):
    from tailwatch.flows.daily import RunFailed, daily_flow

    desk.write_file("sound", calm_closes(70))
    desk.configure(assets=[{"file": f"{name}.csv"} for name in ["sound", *"abcdef"]])
    with pytest.raises(RunFailed) as failure:
        daily_flow(str(desk.path), as_of=LAST_DAY)
    outcome, state = failure.value.outcome, records.flow_run.state
    assert (outcome.status, outcome.assets[0].new_closes) == ("partial", 70)
    assert state.is_failed()
    assert state.message.endswith("\n".join([*outcome.problems[:5], "And 1 more."]))
    assert [row["asset"] for row in json.loads(records.table()["data"])] == [*"abcdef", "sound"]


def test_the_flow_stores_and_sends_what_the_plain_function_does(desk, other_desk, prefect_api):
    market = {"XRP/USD": crash(calm_closes(), days_ago(1))}
    portfolio = {"name": "portfolio", "weights": {"XRP/USD": 0.5}}
    sent = []
    with standins.Bitstamp(market) as server:
        for each, run in ((desk, desk.run_flow), (other_desk, other_desk.run)):
            with HttpReceiver() as hook:
                each.watch_exchange(server)
                each.configure(portfolios=[portfolio])
                each.run(days_ago(5))
                each.configure(notify={"urls": [hook.url], "heartbeat": hook.heartbeat_url})
                run()
            sent.append((hook.bodies(), hook.pings))
    assert desk.rows() == other_desk.rows()
    assert sent[0] == sent[1]
    assert (len(hook.messages), hook.pings) == (1, 1)


def test_the_backfill_flow_takes_its_parameters(desk, other_desk, records):
    parameters = {"start": days_ago(40), "step": 7, "as_of": days_ago(10)}
    for each in (desk, other_desk):
        each.watch_files(coin=calm_closes())
    desk.run_flow(flow="backfill_flow", **parameters)
    other_desk.backfill(**parameters)
    assert desk.rows() == other_desk.rows()
    days = desk.table("estimates").date.drop_duplicates().dt.date
    assert 4 <= len(days) <= 6
    assert days_ago(40) <= days.min() <= days.max() <= days_ago(10)
    assert records.flow_run.parameters["step"] == 7


def test_no_secret_reaches_prefect(desk, records):
    with standins.Bitstamp({"XRP/USD": calm_closes()}) as server:
        desk.watch_exchange(server)
        mirror = {"api_url": server.api_url.replace("//", "//me:hunter2secret@"), "retries": 0}
        desk.configure(exchanges={"bitstamp": mirror | {"rate_limit": False}})
        desk.configure(notify={"urls": ["json://me:hunter2secret@127.0.0.1:9/hook"]})
        desk.run_flow(days_ago(5))
    outcome = desk.run_flow(expect="failed")
    assert "Could not send" in outcome.problems[1]
    assert "Could not send" in "\n".join(records.log())
    assert "XRP/USD" in records.table()["data"]

    with closing(sqlite3.connect(database_in(own_folder()))) as prefect:
        in_prefect = list(prefect.iterdump())
    own = [desk.sql(f"SELECT * FROM {name}") for name in ("runs", "outbox", "assets")]
    assert "Could not send" in repr(in_prefect)
    assert "hunter2secret" not in repr([in_prefect, own, desk.rows(), outcome])
