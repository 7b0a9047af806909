"""Whatever stops a run, the next one ends with the rows of an undisturbed one."""

import os
import re
import subprocess
import sys
import time
from datetime import timedelta

import numpy as np
import pytest
import sqlalchemy as sa

from tailwatch.errors import StorageError
from tests.desk import LAST_DAY, Desk, calm_closes, crash
from tests.receivers import HttpReceiver

EARLIER = LAST_DAY - timedelta(days=60)
KILLS = 20
# Imports first, so that a kill lands in the work. It waits at the end, so that a late kill is seen.
_RUNNER = """
import sys
from tailwatch.flows.daily import daily_flow
from tailwatch.api.monitor import warm_up
import alembic.command
warm_up()
print("ready", flush=True)
daily_flow(sys.argv[1], sys.argv[2])
print("finished", flush=True)
"""


def market(*, revised=False):
    closes = {name: calm_closes(600, seed=seed) for seed, name in enumerate("abcd")}
    if revised:
        closes["a"].iloc[-200] *= 1.01
    return closes | {"b": crash(closes["b"], LAST_DAY - timedelta(days=9))}


def launch(desk, as_of, prefect_api):
    process = subprocess.Popen(
        [sys.executable, "-c", _RUNNER, desk.path, str(as_of)],
        env=os.environ | {"PREFECT_API_URL": prefect_api},
        stdout=subprocess.PIPE,
        text=True,
    )
    assert process.stdout.readline() == "ready\n"
    return process


def test_a_full_disk_or_a_dropped_connection_loses_nothing(desk, other_desk):
    for each in (desk, other_desk):
        each.watch_files(a=calm_closes(), b=calm_closes(seed=1))
    connections = []

    def remember(connection, record):
        connections.append(connection)

    def sabotage(doing, done, total):
        if doing != "Assets" or not done:
            return
        if desk.database.startswith("sqlite"):
            connections[-1].execute("PRAGMA max_page_count = 1")  # As full as it is now.
        else:
            name = re.search("application_name=(.*)", desk.database)[1]
            its_own = f"FROM pg_stat_activity WHERE application_name = '{name}'"
            other_desk.sql(f"SELECT pg_terminate_backend(pid, 5000) {its_own}")

    sa.event.listen(sa.Engine, "connect", remember)
    try:
        with pytest.raises(StorageError, match=r"disk is full|connection"):
            desk.run(progress=sabotage)
    finally:
        sa.event.remove(sa.Engine, "connect", remember)
    other_desk.run()
    assert 0 < len(desk.table("estimates")) < len(other_desk.table("estimates"))
    desk.run()
    assert desk.rows() == other_desk.rows()
    assert ("running",) not in desk.sql("SELECT status FROM runs")


@pytest.mark.slow
def test_twenty_kills_at_random_points(tmp_path, new_database, prefect_api):
    """Half of the kills hit a first run, and half a later run that revises a close and notifies."""

    def play(name, *, disturbed=None, after=None):
        desk = Desk(tmp_path / name, new_database(), notify={"urls": [hook.url]})
        seconds, landed = [], False
        for act, as_of in enumerate((EARLIER, LAST_DAY)):
            desk.watch_files(**market(revised=act == 1))
            if disturbed in (None, act):
                with launch(desk, as_of, prefect_api) as process:
                    began = time.monotonic()
                    if after is not None:
                        time.sleep(after)
                        process.kill()
                    landed = process.stdout.readline() != "finished\n"
                    seconds.append(time.monotonic() - began)
            desk.run(as_of)
        return desk.rows(), seconds, landed

    rng, kills = np.random.default_rng(0), 0
    with HttpReceiver() as hook:
        expected, lengths, _ = play("undisturbed")
        assert expected["outbox"]
        assert expected["price_revisions"]
        for attempt in range(4 * KILLS):
            act, before = kills % 2, len(hook.messages)
            rows, _, landed = play(str(attempt), disturbed=act, after=rng.uniform(0, lengths[act]))
            assert rows == expected
            assert len(hook.messages) > before
            kills += landed
            if kills == KILLS:
                break
    assert kills == KILLS
