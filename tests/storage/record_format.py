"""Record a small database of the current format: `python -m tests.storage.record_format`.

Needs TAILWATCH_TEST_POSTGRES and pg_dump. Once its format is released, a sample never changes.
"""

import re
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from datetime import timedelta
from pathlib import Path

from tailwatch.hosting.temporary_server import prefect_server
from tailwatch.storage.schema import REVISIONS
from tests.conftest import POSTGRES_URL, postgres_schema
from tests.desk import LAST_DAY, Desk, calm_closes, crash

FORMATS = Path(__file__).with_name("formats")
CLOSES = crash(calm_closes(124), LAST_DAY - timedelta(days=1)).round(4)
CLOSES = CLOSES.drop(CLOSES.index[30])


def fill(desk):
    """Run twice, so that every table has a row."""
    desk.configure(window=120, notify={"urls": ["json://127.0.0.1:9/absent"]})
    misprinted = CLOSES.copy()
    misprinted.iloc[-3] += 0.01
    desk.watch_files(coin=misprinted)
    desk.run(LAST_DAY - timedelta(days=2))
    desk.watch_files(coin=CLOSES)
    desk.run(expect="partial")


def dump_postgres(url):
    schema = re.search("application_name=(.*)", url)[1]
    options = ["--schema", schema, "--inserts", "--no-owner", "--no-privileges"]
    text = subprocess.check_output(["pg_dump", *options, POSTGRES_URL], text=True)
    noise = ("--", "\\", "SET ", "SELECT pg_catalog.set_config", "CREATE SCHEMA")
    lines = [line for line in text.splitlines() if line and not line.startswith(noise)]
    return "\n".join(lines).replace(f"{schema}.", "") + "\n"


if __name__ == "__main__":
    FORMATS.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, postgres_schema() as url, prefect_server():
        for database in (f"sqlite:///{folder}/t.db", url):
            fill(Desk(Path(folder), database))
        with closing(sqlite3.connect(f"{folder}/t.db")) as connection:
            dumps = {"sqlite": "\n".join(connection.iterdump()) + "\n"}
        for kind, text in (dumps | {"postgresql": dump_postgres(url)}).items():
            (FORMATS / f"{REVISIONS[-1]}.{kind}.sql").write_text(text, encoding="utf-8")
