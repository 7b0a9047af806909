"""The frame around a run's work: its lock, and its row in the table `runs`."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from functools import cache, partial
from typing import Any

from tailwatch.common.clock import last_finished_day
from tailwatch.config import Config
from tailwatch.errors import StorageError
from tailwatch.network.secrets import scrub
from tailwatch.notifications.notifier import Notifier
from tailwatch.pipeline.outcome import Outcome, SubjectOutcome, describe
from tailwatch.pipeline.services import Services
from tailwatch.screening.history import History
from tailwatch.storage.assets import settings_id
from tailwatch.storage.database import Database, open_database
from tailwatch.storage.lock import run_lock
from tailwatch.storage.runs import finish_run, start_run


class Run:
    """What every step of a daily run or a backfill needs, and where it notes what went wrong."""

    def __init__(
        self, database: Database, config: Config, as_of: date, services: Services, command: str
    ) -> None:
        self.database, self.config, self.as_of, self.services = database, config, as_of, services
        self.is_backfill = command == "backfill"
        send = None if self.is_backfill else services.send
        self.notifier = Notifier(database, config, as_of=as_of, clock=services.clock, send=send)
        self.outcome = Outcome(as_of)
        self._outcomes: dict[str, SubjectOutcome] = {}
        #: The histories of the assets that other subjects need, as far as they are screened.
        self.needed: dict[str, Any] = {}
        #: Those of the other subjects, so that the report need not calculate them again.
        self.calculated: dict[str, History] = {}
        #: Gives the row of `settings` for a subject with some calendar.
        self.settings_id = cache(partial(settings_id, database, config.rolling))

    def begin(self, name: str) -> SubjectOutcome:
        """Start the record of what the run does for a subject."""
        outcome = self._outcomes[name] = SubjectOutcome(name)
        self.outcome.assets.append(outcome)
        return outcome

    def fail(self, error: Exception | str, name: str | None = None) -> None:
        """Note a problem of the subject with this name, or else of the run as a whole."""
        problem = scrub(describe(error), self.config.secrets)
        if name is None:
            self.outcome.other_problems.append(problem)
        else:
            self._outcomes[name].problem = self._outcomes[name].problem or problem

    @contextmanager
    def on_its_own(self, name: str) -> Iterator[None]:
        """Keep one subject's failure from stopping the others, unless the database is lost."""
        try:
            yield
        except StorageError:
            raise
        except Exception as error:
            self.fail(error, name)


@contextmanager
def running(command: str, config: Config, as_of: date | None, services: Services) -> Iterator[Run]:
    """Wait for any other run to finish, then record the start and the end of this one."""
    clock = services.clock
    as_of = min(as_of or date.max, last_finished_day(clock))
    waiting = partial(services.progress, "Waiting for another run to finish", 0, None)
    with open_database(config.database_url) as database, run_lock(database, on_wait=waiting):
        number = start_run(database, command, as_of=as_of, now=clock())
        finish = partial(finish_run, database, number)
        try:
            yield (run := Run(database, config, as_of, services, command))
        except Exception as error:
            problems = [scrub(describe(error), config.secrets)]
            with suppress(StorageError):
                finish(status="failed", problems=problems, now=clock())
            raise
        for note in (*run.outcome.asset_notes, *run.outcome.notes):
            services.log.info("%s", note)
        finish(status=run.outcome.status, problems=run.outcome.problems, now=clock())
