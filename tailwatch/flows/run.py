"""The frame around a flow's stages: the lock, the record of the run, and assets in batches."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import UTC, date, datetime, timedelta

import pandas as pd
from prefect import get_run_logger

from tailwatch.config import AssetConfig, Config, load_config
from tailwatch.errors import StorageError
from tailwatch.flows.alerts import judge
from tailwatch.flows.estimates import Choice, estimate_missing
from tailwatch.flows.prices import Collector
from tailwatch.flows.state import (
    Outcome,
    RunFailed,
    Tally,
    Watch,
    describe,
    last_finished_day,
    progress,
)
from tailwatch.flows.workers import Workers
from tailwatch.monitoring.planning import RECENT_DAYS
from tailwatch.secrets import scrub
from tailwatch.storage.assets import StoredAsset, add_asset, load_assets, settings_id, update_asset
from tailwatch.storage.database import Database, open_database
from tailwatch.storage.lock import run_lock
from tailwatch.storage.prices import load_closes
from tailwatch.storage.runs import finish_run, start_run

# Assets pass through the stages this many at a time, so that memory does not grow with them.
_BATCH = 100
_PROBLEMS_IN_MESSAGE = 5


class Run:
    def __init__(self, database: Database, config: Config, as_of: date) -> None:
        self.database, self.config, self.as_of = database, config, as_of
        self.outcome = Outcome(as_of)
        self._collector = Collector(database, config, as_of)
        dask = config.dask.get_secret_value() if config.dask else None
        self._workers = Workers(dask, on_failure=self._fail)

    def _fail(self, problem: str) -> None:
        self.outcome.other_problems.append(scrub(problem, self.config.secrets))

    def close(self) -> None:
        self._collector.close()
        self._workers.close()

    def batches(self) -> Iterator[list[Watch]]:
        assets, known = self.config.assets, load_assets(self.database)
        calendars = dict.fromkeys(asset.calendar for asset in assets)
        settings = {c: settings_id(self.database, self.config.rolling, c) for c in calendars}
        for first in range(0, len(assets), _BATCH):
            watches = [
                self._watch(asset, known.get(asset.name), settings[asset.calendar])
                for asset in assets[first : first + _BATCH]
            ]
            self.outcome.assets += [watch.tally for watch in watches]
            yield watches

    def _watch(self, asset: AssetConfig, stored: StoredAsset | None, settings: int) -> Watch:
        if stored is None:
            stored = add_asset(self.database, asset.name, source=asset.source, settings_id=settings)
        stored = update_asset(self.database, stored, settings_id=settings)
        closes = load_closes(self.database, stored.id)
        return Watch(asset, stored, closes, Tally(asset.name), self.config.secrets)

    def collect(self, watches: Sequence[Watch]) -> None:
        progress("Fetching prices")
        self._collector.collect(watches)
        for watch in watches:
            days = watch.closes.index[watch.closes.index <= pd.Timestamp(self.as_of)]
            if watch.stored.daily_from is None and len(days):
                first = days[-1].date() - timedelta(days=RECENT_DAYS - 1)
                watch.stored = update_asset(self.database, watch.stored, daily_from=first)

    def estimate(self, watches: Sequence[Watch], choose: Choice) -> None:
        estimate_missing(
            self.database,
            watches,
            choose=choose,
            settings=self.config.rolling,
            as_of=self.as_of,
            workers=self._workers,
        )

    def judge(self, watches: Sequence[Watch], destinations: Sequence[str]) -> None:
        """An asset whose prices failed is judged too: that is how a stale feed is noticed."""
        for done, watch in enumerate(watches):
            progress("Looking for alerts", done, len(watches))
            with watch.on_its_own():
                judge(
                    self.database, watch, self.config, as_of=self.as_of, destinations=destinations
                )
            update_asset(self.database, watch.stored, problem=watch.tally.problem)


@contextmanager
def running(command: str, config_path: str | None, as_of: date | None) -> Iterator[Run]:
    """Raises RunFailed at the end if any part failed, so that Prefect marks the flow as failed."""
    config = load_config(config_path)
    as_of = min(as_of or date.max, last_finished_day())

    def tell_of_waiting() -> None:
        progress("Waiting for another run to finish")

    with (
        open_database(config.database_url) as database,
        run_lock(database, on_wait=tell_of_waiting),
        closing(Run(database, config, as_of)) as run,
    ):
        number = start_run(database, command, as_of=as_of, now=datetime.now(UTC))
        try:
            yield run
        except Exception as error:
            problems = [scrub(describe(error), config.secrets)]
            with suppress(StorageError):
                finish_run(
                    database, number, status="failed", problems=problems, now=datetime.now(UTC)
                )
            raise
        for note in (*run.outcome.asset_notes, *run.outcome.notes):
            get_run_logger().info("%s", note)
        problems = run.outcome.problems
        finish_run(
            database, number, status=run.outcome.status, problems=problems, now=datetime.now(UTC)
        )
    if problems:
        more = len(problems) - _PROBLEMS_IN_MESSAGE
        lines = problems[:_PROBLEMS_IN_MESSAGE] + [f"And {more} more."] * (more > 0)
        failure = RunFailed("\n".join(lines))
        failure.outcome = run.outcome
        raise failure
