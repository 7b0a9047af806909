"""What `serve` runs and when, against an in-memory server. test_serve.py uses a real one."""

from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from uuid import uuid4

import httpx
import pytest
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.responses import SetStateStatus
from prefect.client.schemas.schedules import CronSchedule
from prefect.exceptions import ObjectNotFound
from prefect.states import Cancelling, Completed, Crashed, Failed, Pending, Running, Scheduled

from tailwatch.errors import TailwatchError
from tailwatch.hosting import runner as serve_runner
from tailwatch.hosting.deployment import Deployment
from tailwatch.hosting.runner import Runner


class Server:
    """The part of Prefect's client that `serve` uses."""

    def __init__(self):
        self.runs, self.deployment, self.updates = {}, None, 0

    def add(self, days, state=None, **fields):
        when = datetime.now(UTC) + timedelta(days)
        run = FlowRun(flow_id=uuid4(), next_scheduled_start_time=when, **fields)
        self.runs[run.id] = run
        self.set_flow_run_state(run.id, state or Scheduled(scheduled_time=when), force=True)
        return run

    def states(self):
        return [run.state.name for run in self.runs.values()]

    def read_deployment_by_name(self, name):
        if self.deployment is None:
            raise ObjectNotFound(Exception())
        return self.deployment

    def create_flow_from_name(self, name):
        return uuid4()

    def create_deployment(self, flow_id, name, **fields):
        self.updates += 1
        self.deployment = SimpleNamespace(id=uuid4(), **fields)
        return self.deployment.id

    def get_scheduled_flow_runs_for_deployments(self, ids, before=None, limit=200):
        runs = [r for r in self._by_time() if r.state.is_scheduled()]
        return [r for r in runs if not before or r.next_scheduled_start_time <= before][:limit]

    def read_flow_runs(self, flow_run_filter, sort, limit):
        types = flow_run_filter.state.type.any_
        return [run for run in self._by_time()[::-1] if run.state.type in types][:limit]

    def read_flow_run(self, run_id):
        if run_id not in self.runs:
            raise ObjectNotFound(Exception())
        return self.runs[run_id]

    def set_flow_run_state(self, run_id, state, force=False):
        run = self.read_flow_run(run_id)
        if not (force or run.state.is_scheduled()):
            return SimpleNamespace(status=SetStateStatus.ABORT)
        run.state, run.state_type = state, state.type
        return SimpleNamespace(status=SetStateStatus.ACCEPT)

    def create_flow_run_from_deployment(self, deployment_id, *, idempotency_key, **fields):
        if all(run.idempotency_key != idempotency_key for run in self.runs.values()):
            self.add(0, idempotency_key=idempotency_key, **fields)

    def _by_time(self):
        return sorted(self.runs.values(), key=lambda run: run.next_scheduled_start_time)


class Process:
    log = "run.log"

    def __init__(self, server, run_id):
        self.server, self.run, self.ended = server, server.runs[run_id], None
        self.record(Running())

    def record(self, state):
        if self.run.id in self.server.runs:
            self.server.set_flow_run_state(self.run.id, state, force=True)

    def end(self, state=None, how="exit code 0"):
        self.ended = how
        if state:
            self.record(state)

    def ending(self):
        return self.ended

    def stop(self):
        if not self.ended:
            self.end(Crashed(), "signal 15")  # as Prefect's engine does


class Service(Runner):
    def __init__(self, server, cron="15 0 * * *", **options):
        self.said, self.processes = [], []

        def launch(run_id):
            self.processes.append(Process(server, run_id))
            return self.processes[-1]

        schedule = CronSchedule(cron=cron, timezone="UTC")
        deployment = Deployment(server, name="desk", schedule=schedule, description="")
        super().__init__(deployment, launch=launch, say=self.said.append, **options)

    def polled(self, times=3):
        for _ in range(times):
            self.poll()
        return self


@pytest.fixture
def server():
    return Server()


def down(*arguments, **options):
    raise httpx.ConnectError("refused")


def test_nothing_runs_early_and_the_next_time_is_printed_once(server):
    run = server.add(1)
    service = Service(server).polled()
    assert service.processes == []
    assert service.said == [f"Next run: {run.next_scheduled_start_time:%Y-%m-%d %H:%M} UTC."]


@pytest.mark.parametrize("missed", [1, 3, 450])
def test_downtime_is_followed_by_one_run(server, missed):
    for day in [*range(-missed, 0), 1]:
        server.add(day)
    service = Service(server).polled()
    service.processes[0].end(Completed())
    service.polled()
    assert server.states() == ["Skipped"] * (missed - 1) + ["Completed", "Scheduled"]
    assert (f"covers {missed - 1} missed" in service.said[0]) == (missed > 1)


def test_a_run_for_a_chosen_day_is_not_skipped_and_runs_do_not_overlap(server):
    server.add(-2, parameters={"as_of": "2024-01-02"})
    server.add(-1)
    service = Service(server).polled()
    assert server.states() == ["Running", "Scheduled"]
    service.processes[0].end(Completed())
    service.polled()
    assert server.states() == ["Completed", "Running"]


def test_a_run_that_another_process_took_first_is_left_to_it(server, monkeypatch):
    service = Service(server).polled()
    taken = server.add(-1, Pending())
    monkeypatch.setattr(server, "get_scheduled_flow_runs_for_deployments", lambda *a, **k: [taken])
    assert service.polled().processes == []


@pytest.mark.parametrize("left", [Pending(), Running(), Crashed()], ids=lambda state: state.name)
@pytest.mark.parametrize("missed", [0, 2])
def test_a_run_cut_off_by_a_kill_is_closed_and_made_up_once(server, left, missed):
    server.add(-5, left, tags=["repeat"])
    for day in range(-missed, 0):
        server.add(day)
    service = Service(server).polled()
    service.processes[0].end(Completed())
    service.polled()
    assert server.states() == ["Crashed", *["Skipped"] * missed, "Completed"]


def test_a_restart_after_a_good_run_repeats_nothing(server):
    server.add(-2, Crashed())
    server.add(-1, Completed())
    assert Service(server).polled().processes == []


def test_a_server_that_has_lost_its_records_gets_one_run_at_once(server):
    server.add(1)
    Service(server, has_run_before=True).polled().processes[0].end(Completed())
    assert Service(server, has_run_before=True).polled().processes == []
    assert server.states() == ["Scheduled", "Completed"]


def test_a_run_whose_process_dies_is_repeated_only_once(server):
    server.add(-1, parameters={"as_of": "2024-01-02"})
    service = Service(server)
    for _ in range(2):
        service.polled().processes[-1].end(how="signal 9")
    service.polled()
    assert server.states() == ["Crashed", "Crashed"]
    assert service.processes[1].run.parameters == {"as_of": "2024-01-02"}
    assert "crashed. Its process ended with signal 9; see run.log" in service.said[1]


def test_a_failed_run_is_reported_and_not_repeated(server):
    server.add(-1)
    service = Service(server).polled()
    message = "Flow run encountered an exception: RunFailed: 1 asset failed"
    service.processes[0].end(Failed(message=message))
    assert service.polled().said[-1].endswith("failed. 1 asset failed")
    assert server.states() == ["Failed"]


def test_a_run_cancelled_in_the_ui_is_stopped_and_stays_cancelled(server):
    server.add(-1)
    service = Service(server).polled()
    service.processes[0].record(Cancelling())
    service.polled()
    assert service.processes[0].ended
    assert server.states() == ["Cancelled"]
    assert Service(server).polled().processes == []


def test_a_run_deleted_in_the_ui_is_stopped(server):
    server.add(-1)
    service = Service(server).polled()
    server.runs.clear()
    assert service.polled().said[-1].endswith("was deleted.")
    assert service.processes[0].ended


def test_a_run_that_hangs_is_stopped(server, monkeypatch):
    server.add(-1)
    service = Service(server).polled()
    monkeypatch.setattr(serve_runner, "LONGEST_RUN", 0)
    service.poll()
    assert server.states() == ["Crashed", "Running"]
    assert "stopped after" in service.said[1]


def test_a_stop_ends_the_run_and_the_next_start_repeats_it(server):
    server.add(-1)
    Service(server).polled().stop()
    assert server.states() == ["Crashed"]
    Service(server).polled()
    assert server.states() == ["Crashed", "Running"]


def test_an_outage_neither_stops_a_run_nor_loses_its_end(server, monkeypatch):
    server.add(-1)
    service = Service(server).polled()
    with monkeypatch.context() as patch:
        patch.setattr(server, "read_flow_run", down)
        with pytest.raises(httpx.ConnectError):
            service.poll()
        assert not service.processes[0].ended
        service.processes[0].end(how="exit code 1")
        with pytest.raises(httpx.ConnectError):
            service.poll()
    service.polled()
    assert server.states() == ["Crashed", "Running"]


def test_a_run_that_was_claimed_but_not_started_is_made_up(server, monkeypatch):
    def no_memory(*arguments):
        raise TailwatchError("Cannot start a process")

    service = Service(server).polled()
    server.add(-1)
    with monkeypatch.context() as patch:
        patch.setattr(Process, "__init__", no_memory)
        with pytest.raises(TailwatchError):
            service.poll()
    service.polled()
    assert server.states() == ["Crashed", "Running"]


def test_a_start_turns_the_schedule_on_but_leaves_a_right_one_alone(server):
    Service(server).polled()
    Service(server).polled()
    assert server.updates == 1
    server.deployment.paused = True
    Service(server).polled()
    assert server.deployment.paused is False
    server.deployment.schedules[0].active = False
    Service(server).polled()
    assert server.deployment.schedules[0].active
    Service(server, cron="0 6 * * *").polled()
    assert [each.schedule.cron for each in server.deployment.schedules] == ["0 6 * * *"]


def test_an_empty_schedule_is_warned_of_and_a_deleted_deployment_comes_back(server, monkeypatch):
    monkeypatch.setattr(serve_runner, "_SCHEDULER_PATIENCE", -1)
    service = Service(server)
    server.add(1)
    service.polled()
    server.deployment = None
    server.runs.clear()
    service.polled()
    assert sum("No run is scheduled" in line for line in service.said) == 1
    assert server.deployment is not None
