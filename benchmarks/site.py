"""A user's installation for benchmarks: a folder, a database, and a stand-in for the exchange.

Prices are ten simulated years, served to the real ccxt client on loopback.
"""

import json
import resource
import subprocess
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import psutil
import sqlalchemy as sa

import tailwatch.flows  # noqa: F401  (switches telemetry off for every child)
from benchmarks.released import environment
from tailwatch.demo.standin import BitstampStandIn
from tailwatch.estimators.simulate import stable_sample

FIRST_DAY = date(2025, 6, 1)
# This many assets are really fetched and estimated, and the rest are copies of them.
_DISTINCT = 3
_BY_ASSET = (
    "prices",
    "left_out_returns",
    "estimates",
    "checks",
    "forecasts",
    "alerts",
    "standings",
)


@dataclass(frozen=True)
class Cost:
    seconds: float
    #: The most that the command and its Prefect server held together.
    megabytes: float


class Site:
    def __init__(self, folder: Path, exchange: BitstampStandIn, database: str, released: bool):
        self.folder, self.exchange, self.database = folder, exchange, database
        self.first_day = self.day = FIRST_DAY
        self.stored = 0
        self.env = {
            name: value
            for name, value in environment(released=released).items()
            if not name.startswith(("TAILWATCH", "PREFECT"))
            or "ANALYTICS" in name
            or "TELEMETRY" in name
        } | {"PREFECT_HOME": str(folder / "prefect")}
        self._commands: subprocess.Popen[str] | None = None

    def close(self) -> None:
        if self._commands:
            self._commands.communicate()
            self._commands = None

    def watch(self, numbers: range) -> None:
        markets = [_closes(seed, self.first_day) for seed in range(_DISTINCT)]
        self.exchange.closes.update({_symbol(n): markets[n % _DISTINCT] for n in numbers})
        assets = "".join(f'[[assets]]\nsymbol = "{_symbol(n)}"\n' for n in numbers)
        mirror = f'[exchanges.bitstamp]\napi_url = "{self.exchange.api_url}"\nrate_limit = false\n'
        (self.folder / "tailwatch.toml").write_text(
            f'database = "{self.database}"\n{assets}{mirror}'
        )

    def grow(self, count: int, *, backfill: bool) -> None:
        """Store and watch `count` assets. With `backfill`, every past day has estimates."""
        if not self.stored:
            self.watch(range(_DISTINCT))
            self.cpu(*self.next_run())
            if backfill:
                self.cpu("backfill", "--as-of", str(self.day))
            self.close()
            self.stored = _DISTINCT
        self._copy_assets(range(self.stored, count))
        self.stored = count
        self.watch(range(count))

    def next_run(self, days: int = 1) -> list[str]:
        """Move on by `days`, and return the arguments of that day's run."""
        self.day += timedelta(days=days)
        return ["run", "--as-of", str(self.day)]

    def cpu(self, *arguments: str) -> float:
        """Time a command in a process that is running already. Prefect's server is not counted."""
        log, pipe = self.folder / "commands.log", subprocess.PIPE
        if self._commands is None:
            with log.open("w") as errors:
                self._commands = subprocess.Popen(
                    [sys.executable, Path(__file__).with_name("commands.py")],
                    **{"cwd": self.folder, "env": self.env, "text": True},
                    **{"stdin": pipe, "stdout": pipe, "stderr": errors},
                )
        print(json.dumps(arguments), file=self._commands.stdin, flush=True)
        if not (answer := self._commands.stdout.readline()):
            sys.exit(f"{arguments[0]} failed:\n{log.read_text()}")
        return float(answer)

    def cold_cpu(self, command: str) -> float:
        """Time a command on one price file, in a new process with no compiled code."""
        _closes(0, FIRST_DAY).rename("close").rename_axis("date").to_csv(self.folder / "prices.csv")
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        with TemporaryDirectory() as cache:
            subprocess.run(
                [sys.executable, "-m", "tailwatch", command, "prices.csv"],
                cwd=self.folder,
                env=self.env | {"NUMBA_CACHE_DIR": cache},
                capture_output=True,
                check=True,
            )
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    def run(self) -> Cost:
        """Measure the next daily run, started as cron would start it."""
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(
            [sys.executable, "-m", "tailwatch", *self.next_run()],
            cwd=self.folder,
            env=self.env,
            stdout=subprocess.DEVNULL,
            stderr=(log := (self.folder / "log").open("w+")),
        )
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            with suppress(psutil.TimeoutExpired):
                process.wait(0.2)
        with log:
            if process.returncode:
                sys.exit(f"run failed:\n{Path(log.name).read_text()}")
        return Cost(time.perf_counter() - start, peak / 1e6)

    def _copy_assets(self, numbers: range) -> None:
        """Copy rows in plain SQL, since opening the last release's database would upgrade it."""
        engine = _engine(self.database)
        inspector = sa.inspect(engine)
        columns = {
            table: [f'"{c["name"]}"' for c in inspector.get_columns(table) if c["name"] != "id"]
            for table in ("assets", *_BY_ASSET)
            if inspector.has_table(table)
        }
        for number in numbers:
            name, original = f"'{_symbol(number)}'", number % _DISTINCT + 1
            changed = {'"name"': name, '"symbol"': name, '"asset_id"': str(number + 1)}
            with engine.begin() as connection:
                for table, names in columns.items():
                    values = ", ".join(changed.get(column, column) for column in names)
                    key = "id" if table == "assets" else "asset_id"
                    connection.exec_driver_sql(
                        f"INSERT INTO {table} ({', '.join(names)}) "
                        f"SELECT {values} FROM {table} WHERE {key} = {original}"
                    )
        if engine.dialect.name == "postgresql":
            with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
                connection.exec_driver_sql(f"VACUUM ANALYZE {', '.join(columns)}")
        engine.dispose()


@contextmanager
def new_site(*, released: bool = False, postgres: str | None = None) -> Iterator[Site]:
    """Make a site on SQLite, or in a new schema on the PostgreSQL server at `postgres`."""
    with TemporaryDirectory() as folder, BitstampStandIn({}) as exchange:
        if postgres is None:
            url = f"sqlite:///{folder}/bench.db"
            with closing(Site(Path(folder), exchange, url, released)) as site:
                yield site
            return
        schema = f"tailwatch_bench_{uuid.uuid4().hex}"
        url = f"{postgres}{'&' if '?' in postgres else '?'}options=-csearch_path%3D{schema}"
        with _engine(postgres).connect().execution_options(isolation_level="AUTOCOMMIT") as admin:
            admin.exec_driver_sql(f"CREATE SCHEMA {schema}")
            try:
                with closing(Site(Path(folder), exchange, url, released)) as site:
                    yield site
            finally:
                admin.exec_driver_sql(f"DROP SCHEMA {schema} CASCADE")


def _engine(url: str) -> sa.Engine:
    return sa.create_engine(url.replace("postgresql://", "postgresql+psycopg://", 1))


def _symbol(number: int) -> str:
    return f"SIM{number}/USD"


def _closes(seed: int, first_day: date) -> pd.Series:
    days = pd.date_range(first_day - timedelta(days=3652), periods=3700)
    moves = np.clip(stable_sample(1.7, len(days), rng=seed) / 100, -0.5, 0.5)
    return pd.Series(100 * np.exp(moves.cumsum()), days)
