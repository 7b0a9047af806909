"""A user's folder with a configuration and a database, for tests of runs and commands."""

import json
import os
import subprocess
import sys
import tempfile
from datetime import date, timedelta
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from tailwatch.config import load_config
from tailwatch.estimators.simulate import stable_sample
from tailwatch.pipeline.daily import backfill, daily_run
from tailwatch.pipeline.services import Services
from tailwatch.storage import exports
from tailwatch.storage.database import is_missing, open_database

LAST_DAY = date(2024, 6, 30)
QUICK = {"window": 60, "splits": 16, "resamples": 8, "max_splits": 4, "report": ""}
_STATE = {
    "prices": "name, date, close",
    "price_revisions": "name, date, old_close, new_close, as_of",
    "left_out_returns": "name, date, reason",
    "alerts": "name, date, kind, direction, cause, message, resolved_on, resolution, notice",
}


def days_ago(days):
    return LAST_DAY - timedelta(days=days)


def calm_closes(days=300, *, seed=0, end=LAST_DAY):
    """Make closes that raise no alert."""
    moves = np.clip(stable_sample(1.8, days, rng=seed), -4, 4) / 100
    return pd.Series(100 * np.exp(moves.cumsum()), pd.date_range(end=end, periods=days))


def crash(closes, day):
    """Halve the closes from `day` on."""
    return closes.where(closes.index < pd.Timestamp(day), closes / 2)


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{toml(key)} = {toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value)


@cache
def _empty_database():
    """Return the bytes of a SQLite file that has the tables and no rows."""
    with tempfile.TemporaryDirectory() as folder:
        with open_database(f"sqlite:///{folder}/empty.db"):
            pass
        return Path(folder, "empty.db").read_bytes()


def skip_migrations(url):
    """Make a missing SQLite database by copying, which is far quicker than migrating."""
    if is_missing(url):
        Path(url.removeprefix("sqlite:///")).write_bytes(_empty_database())


class Desk:
    def __init__(self, folder, database, **keys):
        folder.mkdir(exist_ok=True)
        self.folder, self.database, self.path = folder, database, folder / "tailwatch.toml"
        self.keys = {}
        # A stray exchange asset must find nothing listening, and never the real exchange.
        nowhere = {"bitstamp": {"api_url": "http://127.0.0.1:9/api", "retries": 0}}
        self.configure(**QUICK | {"database": database, "exchanges": nowhere} | keys)

    def configure(self, **keys):
        self.keys |= keys
        lines = (f"{key} = {toml(value)}\n" for key, value in self.keys.items())
        self.path.write_text("".join(lines), encoding="utf-8")

    def watch_exchange(self, server, **options):
        mirror = {"api_url": server.api_url, "rate_limit": False, "retries": 0}
        assets = [{"symbol": symbol} | options for symbol in server.closes]
        self.configure(exchanges={"bitstamp": mirror}, assets=assets)

    def write_file(self, name, closes):
        closes.rename("close").rename_axis("date").to_csv(self.folder / f"{name}.csv")

    def watch_files(self, **closes):
        for name, series in closes.items():
            self.write_file(name, series)
        self.configure(assets=[{"file": f"{name}.csv"} for name in closes])

    def run(self, as_of=LAST_DAY, *, expect="done", **services):
        """Make a daily run without Prefect, and so without Dask."""
        skip_migrations(self.database)
        outcome = daily_run(load_config(self.path), Services(**services), as_of=as_of)
        assert outcome.status == expect, outcome.problems
        return outcome

    def backfill(self, *, as_of=LAST_DAY, expect="done", services=None, **options):
        outcome = backfill(load_config(self.path), services or Services(), as_of=as_of, **options)
        assert outcome.status == expect, outcome.problems
        return outcome

    def run_flow(self, as_of=LAST_DAY, *, flow="daily_flow", expect="done", **parameters):
        """Run the real Prefect flow. The test must ask for the fixture `prefect_api`."""
        from tailwatch.flows import daily

        try:
            outcome = getattr(daily, flow)(str(self.path), as_of=as_of, **parameters)
        except daily.RunFailed as failure:
            outcome = failure.outcome
        assert outcome.status == expect, outcome.problems
        return outcome

    def command(self, *arguments, env=None):
        """Run the real command, in a process of its own."""
        return subprocess.run(
            [sys.executable, "-m", "tailwatch", *map(str, arguments)],
            cwd=self.folder,
            env=os.environ | (env or {}),
            capture_output=True,
            text=True,
            timeout=900,
        )

    def table(self, name, **options):
        with open_database(self.database) as database:
            return getattr(exports, f"{name}_table")(database, **options)

    def sql(self, statement):
        with open_database(self.database) as database, database.writing() as connection:
            result = connection.exec_driver_sql(statement)
            return [tuple(row) for row in result] if result.returns_rows else None

    def rows(self):
        """Return all that is stored, apart from the log of runs, clock times and serial numbers."""
        state = {
            table: self.sql(f"SELECT {columns} FROM {table} JOIN assets ON assets.id = asset_id")
            for table, columns in _STATE.items()
        }
        state["estimates"] = self.table("estimates", all_settings=True).to_csv().splitlines()
        state["forecasts"] = self.table("forecasts").to_csv().splitlines()
        state["counts"] = [self.sql(f"SELECT count(*) FROM {t}") for t in ("estimates", "checks")]
        state["assets"] = self.sql("SELECT * FROM latest_state")
        state["outbox"] = self.sql("SELECT event, date, text, sent_at IS NULL FROM outbox")
        return {table: sorted(rows, key=repr) for table, rows in state.items()}
