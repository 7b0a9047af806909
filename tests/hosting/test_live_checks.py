from types import SimpleNamespace

import pytest

from tailwatch.hosting import live_checks
from tailwatch.hosting.live_checks import LONGEST_CHECK, LiveChecks


@pytest.fixture
def world(monkeypatch, tmp_path):
    """A clock to set, and children that print `output` and end with `ending`."""
    world = SimpleNamespace(now=0, ending="exit code 0", output="", started=[], alive=0, said=[])

    class Child:
        def __init__(self, *arguments, env, log):
            world.started.append(world.now)
            world.alive += 1
            with log.open("a") as file:
                file.write(world.output)

        def ending(self):
            return world.ending

        def stop(self):
            world.alive -= 1

    def poll(*moments):
        for world.now in moments:
            checks.poll()

    monkeypatch.setattr(live_checks, "Child", Child)
    monkeypatch.setattr(live_checks, "time", SimpleNamespace(monotonic=lambda: world.now))
    world.log, world.poll = tmp_path / "log", poll
    checks = LiveChecks(None, minutes=15, log=world.log, say=world.said.append)
    return world


def test_checks_stay_on_schedule_and_missed_ones_are_skipped(world):
    world.poll(0, 899, 903, 1799, 1800, 10_000, 10_001, 10_800)
    assert world.started == [0, 903, 1800, 10_000, 10_800]
    assert not world.said


def test_an_outage_of_a_month_prints_two_lines_and_keeps_only_the_last_log(world):
    world.ending, world.output = "exit code 1", "Error: BTC/USD: bitstamp is unavailable.\n"
    world.poll(*range(0, 30 * 86_400, 900))
    assert (world.alive, world.log.read_text()) == (1, world.output)
    world.ending = "exit code 0"
    world.poll(30 * 86_400)
    assert world.said == [
        "A live check failed. BTC/USD: bitstamp is unavailable.",
        "Live checks work again.",
    ]


def test_one_check_runs_at_a_time_and_one_that_hangs_is_stopped(world):
    world.ending = None
    world.poll(0, 900, LONGEST_CHECK, LONGEST_CHECK + 1)
    assert (world.started, world.alive) == ([0, LONGEST_CHECK + 1], 1)
    assert "stopped" in world.said[0]
