"""What Prefect adds to the daily run."""

import sqlite3
from datetime import timedelta

from prefect import get_client

from tailwatch.hosting.local_database import database_in, own_folder
from tests import standins
from tests.desk import LAST_DAY, calm_closes


def days_ago(days):
    return LAST_DAY - timedelta(days=days)


def test_prefect_gets_an_artifact_and_no_secret(desk, prefect_api):
    with standins.Bitstamp({"XRP/USD": calm_closes()}) as server:
        desk.watch_exchange(server)
        mirror = {"api_url": server.api_url.replace("//", "//me:hunter2secret@"), "retries": 0}
        desk.configure(exchanges={"bitstamp": mirror | {"rate_limit": False}})
        desk.configure(notify={"urls": ["json://me:hunter2secret@127.0.0.1:9/hook"]})
        desk.run_flow(days_ago(5))
    outcome = desk.run_flow(expect="failed")
    assert "Could not send" in outcome.problems[1]

    with get_client(sync_client=True) as client:
        tables = [artifact for artifact in client.read_artifacts() if artifact.type == "table"]
    assert "XRP/USD" in max(tables, key=lambda table: table.created).data
    prefect = sqlite3.connect(database_in(own_folder()))
    kept = [*prefect.iterdump(), desk.rows(), outcome]
    kept += [desk.sql(f"SELECT * FROM {name}") for name in ("runs", "outbox", "assets")]
    prefect.close()
    assert "Could not send" in repr(kept[:-5])
    assert "hunter2secret" not in repr(kept)
