"""The cost of `tailwatch run`: first and nightly for `three` assets, nightly for `many`, and the
`overhead` of Prefect and SQL.

Prices are ten simulated years, served to the real ccxt client by a loopback stand-in.
"""

import argparse
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import tailwatch.flows  # noqa: F401  (switches telemetry off for every child)
from benchmarks.speed import seconds
from tailwatch.config import load_config
from tailwatch.demo.standin import BitstampStandIn
from tailwatch.estimators.kernel.threads import map_threads
from tailwatch.estimators.simulate import stable_sample
from tailwatch.monitoring.planning import Piece, both_series, days_for_rules, pieces
from tailwatch.monitoring.regime import describe_regime
from tailwatch.monitoring.returns import as_days
from tailwatch.monitoring.rules import find_alerts
from tailwatch.overview import asset_views
from tailwatch.reporting.report import write_report
from tailwatch.sources.exchange import Exchange
from tailwatch.storage.assets import find_asset
from tailwatch.storage.database import open_database
from tailwatch.storage.estimates import load_estimates
from tailwatch.storage.tables import Base

FIRST_NIGHT = date(2025, 6, 1)
_EMPTY_FLOW = "from prefect import flow\nflow(lambda: None)()"


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float
    megabytes: float
    """The most that the command and its Prefect server held together."""


class Site:
    """A folder with a configuration, a database and a Prefect home."""

    def __init__(self, folder: Path, exchange: BitstampStandIn, database: str | None) -> None:
        self.folder, self.exchange, self.night = folder, exchange, FIRST_NIGHT
        self.database = database or f"sqlite:///{folder}/bench.db"
        self.config = folder / "tailwatch.toml"
        self.env = {
            k: v for k, v in os.environ.items() if not k.startswith(("TAILWATCH", "PREFECT_API"))
        }
        self.prefect = {
            "PREFECT_HOME": str(folder / "prefect"),
            "PREFECT_LOGGING_LEVEL": "CRITICAL",
        }
        self.env |= self.prefect
        self._assets = 0

    def grow(self, count: int) -> None:
        """Watch so many assets, each estimated on every day, as after ten years' service."""
        self.exchange.closes.update(dict.fromkeys(map(symbol, range(count)), closes(0)))
        if not self._assets:
            self.watch(1)
            self.tailwatch()
            self.tailwatch("backfill")
        _copy_first_asset(self.database, range(max(self._assets, 1), count))
        self._assets = count
        self.watch(count)

    def watch(self, count: int) -> None:
        assets = "".join(f'[[assets]]\nsymbol = "{symbol(i)}"\n' for i in range(count))
        mirror = f'[exchanges.bitstamp]\napi_url = "{self.exchange.api_url}"\nrate_limit = false\n'
        self.config.write_text(f'database = "{self.database}"\n{assets}{mirror}')

    def tailwatch(self, command: str = "run") -> Cost:
        self.night += timedelta(days=command == "run")
        return self.measure("-m", "tailwatch", command, "--as-of", str(self.night))

    def measure(self, *arguments: str) -> Cost:
        before, start, peak = _cpu_of_children(), time.perf_counter(), 0
        process = psutil.Popen(
            [sys.executable, *arguments], cwd=self.folder, env=self.env, stdout=subprocess.DEVNULL
        )
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children()]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.05)
        if process.returncode:
            sys.exit(f"{arguments} failed")
        return Cost(time.perf_counter() - start, _cpu_of_children() - before, peak / 2**20)


def symbol(number: int) -> str:
    return f"SIM{number}/USD"


def closes(seed: int) -> pd.Series:
    days = pd.date_range(FIRST_NIGHT - timedelta(days=3652), periods=3700)
    moves = np.clip(stable_sample(1.7, len(days), rng=seed) / 100, -0.5, 0.5)
    return pd.Series(100 * np.exp(moves.cumsum()), days)


def _cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def three_assets(site: Site, repeats: int) -> None:
    site.exchange.closes.update({symbol(i): closes(i) for i in range(3)})
    site.watch(3)
    site.env["NUMBA_CACHE_DIR"] = str(site.folder / "compiled")
    print(f"first run, on a new install: {site.tailwatch().wall:.0f} s")
    pairs = [(site.tailwatch().wall, site.measure("-c", _EMPTY_FLOW).wall) for _ in range(repeats)]
    ours, bare = map(statistics.median, zip(*pairs, strict=True))
    print(f"nightly run: {ours:.1f} s, {ours / bare:.2f}× an empty flow ({ours - bare:+.1f} s)")
    site.database = f"sqlite:///{site.folder}/second.db"
    site.watch(3)
    print(f"first run, on a used install: {site.tailwatch().wall:.0f} s")


def many_assets(site: Site, sizes: tuple[int, int]) -> None:
    costs = []
    for size in sizes:
        site.grow(size)
        costs.append(cost := site.tailwatch())
        print(f"{size} assets: {cost.wall:.1f} s, {cost.cpu:.1f} s of CPU, {cost.megabytes:.0f} MB")
    few, many = (cost.wall for cost in costs)
    print(f"time grows {many / few:.1f}× for {sizes[1] / sizes[0]:.0f}× the assets")
    print(f"a further asset takes {(many - few) / (sizes[1] - sizes[0]) * 1e3:.0f} ms")
    for file in site.folder.glob("bench.db"):
        print(f"database: {file.stat().st_size / 2**20 / sizes[1]:.1f} MB an asset")


def overhead(site: Site, count: int, repeats: int) -> None:
    """The flow in turns with the same night's work done in memory, in this process."""
    os.environ.update(site.prefect)
    os.environ.pop("PREFECT_API_URL", None)
    from tailwatch.flows.daily import daily_flow
    from tailwatch.hosting.temporary_server import prefect_server

    def whole() -> None:
        site.night += timedelta(days=1)
        daily_flow(str(site.config), site.night)

    site.grow(count)
    with prefect_server():
        times = seconds(whole, _night_in_memory(site, count), repeats=repeats)
    ours, bare = (1e3 * each / count for each in times)
    print(f"an asset takes {ours:.0f} ms, {ours / bare:.2f}× its {bare:.0f} ms in memory")
    print(f"Prefect and SQL add {ours - bare:.0f} ms")


def _night_in_memory(site: Site, count: int) -> Callable[[], None]:
    """The fetch, the two estimates on as many threads, the rules and the report."""
    config = load_config(site.config)
    with open_database(site.database) as database:
        view = next(asset_views(database, config))
        history = load_estimates(database, find_asset(database, view.name), series="filtered")
    history = history[history["date"].isin(days_for_rules(as_days(history["date"])))]
    rules = {"window": config.window, "as_of": site.night, "calendar": "daily"}
    since, until = site.night - timedelta(8), site.night

    def night() -> None:
        work = []
        with Exchange("bitstamp", api_url=site.exchange.api_url, rate_limit=False) as exchange:
            for number in range(count):
                exchange.fetch_closes(symbol(number), since=since, until=until)
                for series, returns in both_series(view.closes, "daily").items():
                    last = as_days(returns.index[-1:])
                    work += pieces(returns, last, series=series, settings=config.rolling, size=1)
        map_threads(Piece.estimate, work, None)
        for _ in range(count):
            alerts = find_alerts(view.closes, history, **rules)
            describe_regime(view.closes, history, alerts, **rules)
        views = (replace(view, name=symbol(number)) for number in range(count))
        write_report(views, site.folder / "bare.html", as_of=until)

    return night


def _copy_first_asset(url: str, numbers: range) -> None:
    """Copied and not computed: the cost of a night does not depend on the values."""

    def copy(table: str, key: str, **changed: str) -> None:
        names = [c.name for c in Base.metadata.tables[table].columns if c.name != "id"]
        values = ", ".join(changed.get(name, name) for name in names)
        connection.exec_driver_sql(
            f"INSERT INTO {table} ({', '.join(names)}) SELECT {values} FROM {table} WHERE {key} = 1"
        )

    with open_database(url) as database:
        for number in numbers:
            with database.writing() as connection:
                copy("assets", "id", name=f"'{symbol(number)}'", symbol=f"'{symbol(number)}'")
                for table in ("prices", "estimates", "checks", "alerts"):
                    copy(table, "asset_id", asset_id="(SELECT max(id) FROM assets)")
        with database.writing() as connection:
            connection.exec_driver_sql("ANALYZE" if not database.is_sqlite else "SELECT 1")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["three", "many", "overhead"])
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--database", help="the URL of an empty PostgreSQL database")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, BitstampStandIn({}) as exchange:
        site = Site(Path(folder), exchange, options.database)
        if options.study == "three":
            three_assets(site, 1 if options.quick else 5)
        elif options.study == "many":
            many_assets(site, (10, 100) if options.quick else (50, 500))
        else:
            overhead(site, *((10, 1) if options.quick else (100, 5)))


if __name__ == "__main__":
    main()
