"""A database of every format opens whole, and a run carries on from it."""

import sqlite3
from contextlib import closing
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from tailwatch.storage.schema import REVISIONS
from tests.desk import LAST_DAY, Desk, calm_closes, crash
from tests.receivers import HttpReceiver
from tests.storage.record_format import FORMATS

FIRST_TABLES = "assets settings prices price_revisions estimates checks alerts outbox runs"
TABLES = {"0001": FIRST_TABLES, "0002": f"{FIRST_TABLES} forecasts left_out_returns"}
TABLES["0003"] = f"{TABLES['0002']} standings"


def connect(url):
    if url.startswith("sqlite"):
        return closing(sqlite3.connect(url.partition(":///")[2]))
    import psycopg

    return psycopg.connect(url)


def contents(url, revision):
    with connect(url) as connection:
        tables = TABLES[revision].split()
        cursors = {name: connection.execute(f"SELECT * FROM {name}") for name in tables}
        return {
            name: [dict(zip([c[0] for c in rows.description], row, strict=True)) for row in rows]
            for name, rows in cursors.items()
        }


def closes_in(tables):
    return pd.Series({pd.Timestamp(r["date"]): r["close"] for r in tables["prices"]}).sort_index()


def restore(revision, url):
    script = (FORMATS / f"{revision}.{url.partition(':')[0]}.sql").read_text(encoding="utf-8")
    with connect(url) as connection:
        getattr(connection, "executescript", connection.execute)(script)


@pytest.mark.parametrize("revision", REVISIONS)
def test_opens_whole_and_carries_on(revision, new_database, tmp_path):
    url = new_database()
    restore(revision, url)
    before = contents(url, revision)
    closes = closes_in(before)

    desk = Desk(tmp_path / "desk", url, window=before["settings"][0]["window_length"])
    assert desk.table("prices").close.tolist() == closes.tolist()
    assert desk.table("estimates").alpha.tolist() == [
        row["alpha"] for row in sorted(before["estimates"], key=lambda row: row["date"])
    ]
    for name, rows in contents(url, revision).items():
        assert len(rows) == len(before[name]) > 0
        assert all(any(old.items() <= new.items() for new in rows) for old in before[name])

    desk.watch_files(coin=closes)
    with HttpReceiver() as hook:
        desk.configure(notify={"urls": [hook.url]})
        desk.run()
    (waiting,) = hook.messages
    assert "coin: shock" in waiting.body


def test_the_first_release_gains_forecasts_and_past_stress_and_sends_no_old_alert(
    new_database, tmp_path
):
    url = new_database()
    restore("0001", url)
    closes = closes_in(contents(url, "0001"))
    older = calm_closes(400, seed=5, end=closes.index[0] - timedelta(days=1))
    older *= 0.85 ** np.clip(np.arange(400) - 300, 0, 4)
    older = (older * closes.iloc[0] / older.iloc[-1] * 1.01).round(4)
    with connect(url) as connection:
        values = ", ".join(f"(1, '{day.date()}', {close})" for day, close in older.items())
        connection.execute(f"INSERT INTO prices (asset_id, date, close) VALUES {values}")
        connection.execute("UPDATE alerts SET acknowledged = (1 = 1)")
        connection.commit()
    before = contents(url, "0001")

    desk = Desk(tmp_path / "desk", url, window=80)
    desk.watch_files(coin=pd.concat([older, closes]))
    with HttpReceiver() as hook:
        desk.configure(notify={"urls": [hook.url]})
        desk.run()
        desk.run(LAST_DAY + timedelta(days=1))
    after = contents(url, "0001")
    assert desk.table("forecasts").date.nunique() == 400 + len(closes) - 120
    stress = desk.table("alerts").query("kind == 'stress'")
    assert stress.resolved_on.isna().tolist() == [False, True]
    assert [row["alert_id"] for row in after["outbox"]] == [before["outbox"][0]["alert_id"]]
    acknowledged = [(row["id"], row["kind"]) for row in after["alerts"] if row["acknowledged"]]
    assert acknowledged == [(row["id"], row["kind"]) for row in before["alerts"]]
    assert all(row in after["estimates"] for row in before["estimates"])


def test_a_portfolio_of_the_second_format_is_recomputed_and_sends_no_old_alert(
    new_database, tmp_path
):
    """Its stored index has missed a crash, and it has an announced `stale` alert that is over."""
    url = new_database()
    restore("0002", url)
    positions = {"a": crash(calm_closes(200), LAST_DAY - timedelta(days=5)), "b": calm_closes(200)}
    values = ", ".join(f"(2, '{day.date()}', 100)" for day in positions["a"].index[:-1])
    day = LAST_DAY - timedelta(days=1)
    with connect(url) as connection:
        connection.execute(
            "INSERT INTO assets (id, name, source, settings_id, daily_from, watched_since, "
            "judged_as_of, judged_close, judged_version, forecast_settings) "
            "SELECT 2, 'fund', 'portfolio of 2 assets', settings_id, daily_from, '2024-05-01', "
            f"'{day}', '{day}', judged_version, forecast_settings FROM assets"
        )
        connection.execute(f"INSERT INTO prices (asset_id, date, close) VALUES {values}")
        connection.execute(
            "INSERT INTO alerts (id, asset_id, date, kind, cause, message, notice, acknowledged, "
            "withdrawn) VALUES (90, 2, '2024-06-26', 'data', 'stale', 'The feed is stale.', "
            "'announced', (1 = 0), (1 = 0))"
        )
        if url.startswith("postgresql"):
            connection.execute("SELECT setval('assets_id_seq', 2)")
        connection.commit()

    desk = Desk(tmp_path / "desk", url)
    desk.watch_files(**positions)
    weights = {"a": 0.9, "b": 0.1}
    with HttpReceiver() as hook:
        desk.configure(
            portfolios=[{"name": "fund", "weights": weights}], notify={"urls": [hook.url]}
        )
        desk.run()
        desk.run(LAST_DAY + timedelta(days=1))
    assert not [message for message in hook.messages if "fund" in message.body]
    plain = (1 + pd.DataFrame(positions).pct_change().fillna(0) @ pd.Series(weights)).cumprod()
    np.testing.assert_allclose(desk.table("prices", asset="fund").close, 100 * plain)
    alerts = desk.table("alerts", asset="fund")
    assert alerts[alerts.resolved_on.isna()].kind.tolist() == ["stress"]
    assert 90 in alerts.id.tolist()
