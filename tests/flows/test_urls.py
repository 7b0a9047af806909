"""`url` assets, from the configuration to the database."""

import json

import pandas as pd
import pytest
import requests

from tailwatch.pipeline import batches
from tests.desk import LAST_DAY, calm_closes
from tests.standins import FileServer, status, unframed

pytestmark = pytest.mark.slow

TOKEN = "k7Qw9xZp2LmN"
RATES = pd.DataFrame({name: calm_closes(100, seed=n).round(4) for n, name in enumerate("ABC")})
CSV = RATES.rename_axis("Date").to_csv().encode()


def test_a_url_is_fetched_once_a_run_and_its_failures_cost_nothing(desk, monkeypatch, prefect_api):
    monkeypatch.setattr(batches, "_BATCH", 2)
    with FileServer({"rates": CSV}) as server:
        url = server.url(f"{TOKEN}/rates?key={TOKEN}").replace("//", f"//me:{TOKEN}@")
        desk.configure(
            assets=[{"url": url, "columns": list("ABC"), "name": "EUR/{}"}],
            exchanges={"127.0.0.1": {"retries": 0}},
            report="report.html",
        )
        desk.run_flow(LAST_DAY.replace(day=29))
        before = desk.table("prices")
        server.fail(status(503), times=1)
        assert len(desk.run_flow(expect="failed").problems) == 3
        server.fail(status(200, f"Wrong key {TOKEN}"), times=1)
        assert "Wrong key ***" in desk.run_flow(expect="failed").problems[0]
        stored = [desk.sql(f"SELECT * FROM {table}") for table in ("assets", "runs", "alerts")]
        stored.append((desk.folder / "report.html").read_text(encoding="utf-8"))
        server.fail(unframed(CSV[:-6]), times=1)
        assert "may be cut short" in desk.run_flow().asset_notes[0]
        assert desk.table("prices").equals(before)
        desk.run_flow()
    assert len(server.requests) == 5
    assert desk.table("prices").close.tolist() == RATES.T.to_numpy().ravel().tolist()
    assert desk.sql("SELECT name, source FROM assets WHERE id = 1") == [("EUR/A", "url 127.0.0.1")]
    for records in ("flow_runs", "task_runs", "logs", "artifacts"):
        reply = requests.post(f"{prefect_api}/{records}/filter", json={}, timeout=30)
        reply.raise_for_status()
        stored.append(reply.json())
    assert TOKEN not in json.dumps(stored, default=str)
