"""A database of every format opens whole, and a run carries on from it."""

import sqlite3
from contextlib import closing

import pytest

from tailwatch.storage.schema import REVISIONS
from tests.desk import Desk
from tests.receivers import HttpReceiver
from tests.storage.record_format import CLOSES, FORMATS

TABLES = "assets settings prices price_revisions estimates checks alerts outbox runs"


def connect(url):
    if url.startswith("sqlite"):
        return closing(sqlite3.connect(url.partition(":///")[2]))
    import psycopg

    return psycopg.connect(url)


def contents(url):
    with connect(url) as connection:
        cursors = {name: connection.execute(f"SELECT * FROM {name}") for name in TABLES.split()}
        return {
            name: [dict(zip([c[0] for c in rows.description], row, strict=True)) for row in rows]
            for name, rows in cursors.items()
        }


@pytest.mark.parametrize("revision", REVISIONS)
def test_opens_whole_and_carries_on(revision, new_database, tmp_path, prefect_api):
    url = new_database()
    script = (FORMATS / f"{revision}.{url.partition(':')[0]}.sql").read_text(encoding="utf-8")
    with connect(url) as connection:
        getattr(connection, "executescript", connection.execute)(script)
    before = contents(url)

    desk = Desk(tmp_path / "desk", url, window=80)
    assert desk.table("prices").close.tolist() == CLOSES.tolist()
    assert desk.table("estimates").alpha.tolist() == [
        row["alpha"] for row in sorted(before["estimates"], key=lambda row: row["date"])
    ]
    for name, rows in contents(url).items():
        assert len(rows) == len(before[name]) > 0
        assert all(any(old.items() <= new.items() for new in rows) for old in before[name])

    desk.watch_files(coin=CLOSES)
    with HttpReceiver() as hook:
        desk.configure(notify={"urls": [hook.url]})
        desk.run()
    (waiting,) = hook.messages
    assert "coin: shock" in waiting.body
