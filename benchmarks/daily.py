"""The cost of `tailwatch run`: a first run, a nightly one, and nightly ones for many assets.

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
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import tailwatch.flows  # noqa: F401  (switches telemetry off for every child)
from tailwatch.config import load_config
from tailwatch.demo.standin import BitstampStandIn
from tailwatch.estimators.simulate import stable_sample
from tailwatch.monitoring.planning import both_series, warm_up
from tailwatch.monitoring.regime import describe_regime
from tailwatch.monitoring.rolling import rolling_estimates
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
        self.env |= {"PREFECT_HOME": str(folder / "prefect"), "PREFECT_LOGGING_LEVEL": "CRITICAL"}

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
    """Every asset has an estimate for every day, as after ten years of service."""
    site.exchange.closes.update(dict.fromkeys(map(symbol, range(sizes[1])), closes(0)))
    site.watch(1)
    site.tailwatch()
    site.tailwatch("backfill")
    costs = []
    for have, want in zip((1, sizes[0]), sizes, strict=True):
        _copy_first_asset(site.database, range(have, want))
        site.watch(want)
        costs.append(cost := site.tailwatch())
        print(f"{want} assets: {cost.wall:.1f} s, {cost.cpu:.1f} s of CPU, {cost.megabytes:.0f} MB")
    extra = sizes[1] - sizes[0]
    wall, cpu = ((getattr(costs[1], n) - getattr(costs[0], n)) / extra for n in ("wall", "cpu"))
    bare = _without_prefect_or_sql(site, sizes[0])
    print(
        f"time grows {costs[1].wall / costs[0].wall:.1f}× for {sizes[1] / sizes[0]:.0f}× the assets"
    )
    print(f"an asset takes {wall * 1e3:.0f} ms, and {cpu * 1e3:.0f} ms of CPU")
    print(f"in memory alone: {bare * 1e3:.0f} ms; Prefect and SQL add {(cpu - bare) * 1e3:.0f} ms")
    for file in site.folder.glob("bench.db"):
        print(f"database: {file.stat().st_size / 2**20 / sizes[1]:.1f} MB an asset")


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


def _without_prefect_or_sql(site: Site, count: int) -> float:
    """CPU seconds an asset for the fetch, the two estimates, the rules and the report."""
    config = load_config(site.config)
    with open_database(site.database) as database:
        view = next(asset_views(database, config))
        history = load_estimates(database, find_asset(database, view.name), series="filtered")
    rules = {"window": config.window, "as_of": site.night, "calendar": "daily"}
    warm_up()
    with Exchange("bitstamp", api_url=site.exchange.api_url, rate_limit=False) as exchange:

        def night(assets: int) -> float:
            start = time.thread_time()
            for number in range(assets):
                exchange.fetch_closes(
                    symbol(number), since=site.night - timedelta(8), until=site.night
                )
                for series, returns in both_series(view.closes, "daily").items():
                    last = returns.index[-1:]
                    rolling_estimates(
                        returns, series=series, settings=config.rolling, days=last, workers=1
                    )
                describe_regime(
                    view.closes, history, find_alerts(view.closes, history, **rules), **rules
                )
            views = (replace(view, name=symbol(number)) for number in range(assets))
            write_report(views, site.folder / "bare.html", as_of=site.night)
            return time.thread_time() - start

        night(1)
        return (night(count + 1) - night(1)) / count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["three", "many"])
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--database", help="the URL of an empty PostgreSQL database")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, BitstampStandIn({}) as exchange:
        site = Site(Path(folder), exchange, options.database)
        if options.study == "three":
            three_assets(site, 1 if options.quick else 5)
        else:
            many_assets(site, (10, 100) if options.quick else (50, 500))


if __name__ == "__main__":
    main()
