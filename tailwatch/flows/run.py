"""The frame around a flow's work: the lock, and the record of the run."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime
from functools import cache, partial

from prefect import get_run_logger

from tailwatch.config import Config, load_config
from tailwatch.errors import StorageError
from tailwatch.flows.state import (
    AssetOutcome,
    Outcome,
    RunFailed,
    describe,
    last_finished_day,
    progress,
)
from tailwatch.network.secrets import scrub
from tailwatch.portfolios.history import PortfolioHistory
from tailwatch.storage.assets import settings_id
from tailwatch.storage.database import Database, open_database
from tailwatch.storage.lock import run_lock
from tailwatch.storage.runs import finish_run, start_run

_PROBLEMS_IN_MESSAGE = 5


class Run:
    """What every step needs, and where it notes what went wrong."""

    def __init__(self, database: Database, config: Config, as_of: date) -> None:
        self.database, self.config, self.as_of = database, config, as_of
        self.outcome = Outcome(as_of)
        #: Each book that could be valued, for the report, which would read its members again.
        self.books: dict[str, PortfolioHistory] = {}
        #: The row of `settings` for an asset with this calendar.
        self.settings_id = cache(partial(settings_id, database, config.rolling))

    def fail(self, error: Exception | str, asset: AssetOutcome | None = None) -> None:
        problem = scrub(describe(error), self.config.secrets)
        if asset is None:
            self.outcome.other_problems.append(problem)
        else:
            asset.problem = asset.problem or problem

    @contextmanager
    def on_its_own(self, asset: AssetOutcome) -> Iterator[None]:
        """Whatever goes wrong here must not stop the other assets, short of losing the database."""
        try:
            yield
        except StorageError:
            raise
        except Exception as error:
            self.fail(error, asset)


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
    ):
        run = Run(database, config, as_of)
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
