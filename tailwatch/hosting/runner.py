"""Execution of a deployment's runs, one at a time and each in a process of its own.

Prefect's own runner does not suit an unattended job: it executes every run that was missed, exits
when the server is down for a few minutes, and leaves a killed run Running for ever.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from uuid import UUID

from prefect.client.schemas.responses import FlowRunResponse

from tailwatch.hosting.child import Child
from tailwatch.hosting.deployment import Deployment
from tailwatch.hosting.prefect_internals import exception_in

# A run that hangs must not hold up the next day's. A long first run resumes where it stopped.
LONGEST_RUN = 20 * 3600.0
# Prefect's scheduler looks once a minute.
_SCHEDULER_PATIENCE = 150.0
_CANCELLED = "It was cancelled."


@dataclass
class _Job:
    run: FlowRunResponse
    child: Child
    started: float
    why_ended: str | None = None

    def stop(self, why: str) -> None:
        self.why_ended = self.why_ended or why
        self.child.stop()


class Runner:
    """Runs what is due. Call `poll` every few seconds; after an error, the next call resumes."""

    def __init__(
        self,
        deployment: Deployment,
        *,
        launch: Callable[[UUID], Child],
        say: Callable[[str], None],
        has_run_before: bool = False,
    ) -> None:
        self._deployment = deployment
        self._launch = launch
        self._say = say
        self._has_run_before = has_run_before
        self._job: _Job | None = None
        self._first = True
        self._recovered = False
        self._announced: datetime | None = None
        self._warn_at = time.monotonic() + _SCHEDULER_PATIENCE

    def poll(self) -> None:
        recovered, self._recovered = self._recovered, False
        if self._job is not None:
            self._watch(self._job)
            if self._job is not None:
                return
        if not recovered:
            self._recover()
        self._start_next()
        self._recovered = self._job is None

    def stop(self) -> None:
        """End the current run, if any. The next `serve` repeats it."""
        if self._job is not None:
            self._job.stop("tailwatch serve was stopped.")
            self._finish(self._job)

    def _watch(self, job: _Job) -> None:
        if ending := job.child.ending():
            job.stop(f"Its process ended with {ending}; see {job.child.log}.")
        elif time.monotonic() - job.started > LONGEST_RUN:
            job.stop(f"It was stopped after {LONGEST_RUN / 3600:.0f} hours.")
        else:
            state = self._deployment.state_of(job.run.id)
            if state is not None and not (state.is_cancelling() or state.is_cancelled()):
                return
            job.stop(_CANCELLED)
        self._finish(job)

    def _finish(self, job: _Job) -> None:
        if job.why_ended == _CANCELLED:
            self._deployment.cancel(job.run.id)
        state = self._deployment.close(job.run.id, job.why_ended or "")
        self._job = self._announced = None
        if state is None:
            self._say(f"Run {job.run.name} was deleted.")
        elif state.is_completed():
            self._say(f"Run {job.run.name} completed.")
        else:
            why = job.why_ended if state.is_crashed() else exception_in(state)
            why = (why or "").removeprefix("RunFailed: ")
            self._say(f"Run {job.run.name} {state.type.value.lower()}. {why}".strip())

    def _recover(self) -> None:
        """Clean up after a start, a run or an outage. Call it only while no run is under way."""
        self._deployment.register(resume=self._first)
        if self._first and self._has_run_before:
            self._deployment.run_if_forgotten()
        for run in self._deployment.unfinished():
            self._deployment.close(run.id, "Its process is gone.")
            self._say(f"Run {run.name} was cut off.")
        self._deployment.repeat_if_crashed(even_a_repeat=self._first)
        self._first = False

    def _start_next(self) -> None:
        run, skipped = self._deployment.claim()
        if run is None:
            self._announce(self._deployment.next_time())
            return
        self._job = _Job(run, self._launch(run.id), time.monotonic())
        covers = f" It also covers {skipped} missed run{'s' * (skipped > 1)}." if skipped else ""
        self._say(f"Run {run.name} started.{covers}")

    def _announce(self, coming: datetime | None) -> None:
        if coming is not None:
            if coming != self._announced:
                self._say(f"Next run: {coming.astimezone(UTC):%Y-%m-%d %H:%M} UTC.")
            self._warn_at = time.monotonic() + _SCHEDULER_PATIENCE
        elif time.monotonic() > self._warn_at:
            self._deployment.register(resume=False)  # in case it was deleted
            self._say(
                "No run is scheduled in the 100 days that Prefect looks ahead. Check in its UI "
                "that the schedule is not paused, and that the server's scheduler service is on."
            )
            self._warn_at = time.monotonic() + 3600
        self._announced = coming
