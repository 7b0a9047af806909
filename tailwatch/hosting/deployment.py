"""The deployment that `serve` keeps on a Prefect server, and the choice of what to run next.

It has no concurrency limit. `serve` starts one run at a time anyway, and a slot held by a killed
run would block the next.
"""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun, State, StateType
from prefect.client.schemas.responses import FlowRunResponse, SetStateStatus
from prefect.client.schemas.schedules import CronSchedule
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound
from prefect.states import Cancelled, Crashed, Pending, Scheduled

# Not read from the flow: importing that would keep ccxt and Numba in memory between runs.
FLOW_NAME = "tailwatch-daily"
REPEAT = "repeat"
_PARAMETERS = {
    "type": "object",
    "title": "Parameters",
    "properties": {
        "as_of": {
            "title": "as_of",
            "description": "The last close to use. By default, the last finished UTC day.",
            "anyOf": [{"type": "string", "format": "date"}, {"type": "null"}],
            "default": None,
        }
    },
}


@dataclass
class Deployment:
    """The daily flow's deployment. Call `register` first. Any method may raise a client's error."""

    client: SyncPrefectClient
    name: str
    schedule: CronSchedule
    description: str
    id: UUID = field(init=False)

    def register(self, *, resume: bool) -> None:
        """Create or update the deployment. With `resume`, also undo a pause or edit made in the UI.

        One that is already right is left alone: an update deletes the coming runs, and one that
        falls due before the scheduler has made them again would be lost.
        """
        with suppress(ObjectNotFound):
            found = self.client.read_deployment_by_name(f"{FLOW_NAME}/{self.name}")
            self.id = found.id
            schedules = [(each.schedule, each.active) for each in found.schedules]
            if not resume or (not found.paused and schedules == [(self.schedule, True)]):
                return
        self.id = self.client.create_deployment(
            self.client.create_flow_from_name(FLOW_NAME),
            self.name,
            description=self.description,
            schedules=[DeploymentScheduleCreate(schedule=self.schedule, active=True)],
            paused=False,
            parameter_openapi_schema=_PARAMETERS,
        )

    def claim(self) -> tuple[FlowRunResponse | None, int]:
        """Take a run that is due, if any, and count the older ones that it makes needless.

        A run catches up on all earlier days, so only the newest with each `as_of` is needed.
        """
        skipped = 0
        while True:  # the server gives one page at a time, oldest first
            due = self.client.get_scheduled_flow_runs_for_deployments([self.id], datetime.now(UTC))
            newest = {str(run.parameters.get("as_of")): run.id for run in due}
            needless = [run.id for run in due if run.id not in newest.values()]
            if not needless:
                break
            for run_id in needless:
                self.client.set_flow_run_state(
                    run_id, Cancelled(name="Skipped", message="A later run covers it."), force=True
                )
            skipped += len(needless)
        for run in due:
            # The server accepts Pending once, so two processes cannot both take a run.
            if self.client.set_flow_run_state(run.id, Pending()).status == SetStateStatus.ACCEPT:
                return run, skipped
        return None, skipped

    def state_of(self, run_id: UUID) -> State | None:
        """Return the state of a run, or None if it was deleted."""
        try:
            return self.client.read_flow_run(run_id).state
        except ObjectNotFound:
            return None

    def close(self, run_id: UUID, why: str) -> State | None:
        """End a run whose process is gone, as Crashed unless it has a final state. Return that."""
        state = self.state_of(run_id)
        if state is not None and not state.is_final():
            state = Cancelled() if state.is_cancelling() else Crashed(message=why)
            self.client.set_flow_run_state(run_id, state, force=True)
        return state

    def cancel(self, run_id: UUID) -> None:
        """Mark a run Cancelled. A stopped run records Crashed, which would get it repeated."""
        with suppress(ObjectNotFound):
            self.client.set_flow_run_state(run_id, Cancelled(), force=True)

    def unfinished(self) -> list[FlowRun]:
        return self._runs(StateType.PENDING, StateType.RUNNING, StateType.CANCELLING)

    def repeat_if_crashed(self, *, even_a_repeat: bool) -> None:
        """Schedule the latest run again if it was cut off, so that no daily run is lost."""
        for run in self._runs(StateType.COMPLETED, StateType.FAILED, StateType.CRASHED, limit=1):
            if run.state_type == StateType.CRASHED and (even_a_repeat or REPEAT not in run.tags):
                self.client.create_flow_run_from_deployment(
                    self.id,
                    parameters={"as_of": run.parameters.get("as_of")},
                    state=Scheduled(scheduled_time=datetime.now(UTC)),
                    tags=[REPEAT],
                    idempotency_key=f"{REPEAT} {run.id}",
                )

    def run_if_forgotten(self) -> None:
        """Schedule a run now if the server knows of none, as when its database is new.

        It then cannot know whether a daily run was missed.
        """
        if not self._runs(*(set(StateType) - {StateType.SCHEDULED}), limit=1):
            self.client.create_flow_run_from_deployment(
                self.id, state=Scheduled(scheduled_time=datetime.now(UTC)), idempotency_key="first"
            )

    def next_time(self) -> datetime | None:
        coming = self.client.get_scheduled_flow_runs_for_deployments([self.id], limit=1)
        return coming[0].next_scheduled_start_time if coming else None

    def _runs(self, *types: StateType, limit: int | None = None) -> list[FlowRun]:
        wanted = {"deployment_id": {"any_": [self.id]}, "state": {"type": {"any_": types}}}
        return self.client.read_flow_runs(
            flow_run_filter=FlowRunFilter.model_validate(wanted),
            sort=FlowRunSort.START_TIME_DESC,
            limit=limit,
        )
