import json
import subprocess
import sys
from datetime import UTC, datetime

import pytest

from tailwatch.common.clock import last_finished_day
from tests.desk import calm_closes
from tests.receivers import HttpReceiver
from tests.standins import Bitstamp, status

CLOSES = calm_closes(end=last_finished_day())


@pytest.fixture
def server(desk):
    with Bitstamp({"BTC/USD": CLOSES, "ETH/USD": CLOSES}) as server:
        desk.watch_exchange(server, alerts={"fall_limit": 0.3, "kinds": ["fall_limit"]})
        yield server


def test_before_the_first_run_it_says_so_and_makes_no_database(desk, cli, server):
    result = cli("check")
    assert (result.code, "tailwatch run" in result.err) == (2, True)
    assert not (desk.folder / "t.db").exists()
    assert not server.requests


def test_files_alone_leave_nothing_to_check(desk, cli):
    desk.watch_files(fund=CLOSES)
    assert "Nothing to check" in cli("check").out
    assert cli("check", "--json").json == []


def test_it_prints_what_would_open_and_status_says_when(desk, cli, server):
    desk.run(last_finished_day())
    assert cli("status", "--json").json[0]["last_check"] is None
    server.live["BTC/USD"] = CLOSES.iloc[-1] / 2
    server.odd_tickers["ETH/USD"] = {"timestamp": 1}
    start = datetime.now(UTC).replace(microsecond=0)
    first, second = cli("check"), cli("check", "--json")
    assert "-50.0%" in first.out
    assert "ETH/USD: no live price, as the quote is over an hour old" in first.out
    assert "1 provisional alert" in first.out
    crashed, old = second.json
    assert [(a["kind"], a["new"]) for a in crashed["alerts"]] == [("fall_limit", False)]
    assert (crashed["move"], old["price"]) == (-0.5, None)
    assert datetime.fromisoformat(cli("status", "--json").json[0]["last_check"]) >= start
    assert "live prices for 1 of 2 pairs" in cli("status").out

    server.fail(status(503), match="/ticker")
    failed = cli("check", "--json")
    assert (failed.code, failed.err.count("Error: "), len(json.loads(failed.out))) == (1, 1, 2)
    assert "503" in cli("status").out


def test_a_silence_holds_notifications_back_until_it_is_lifted(desk, cli, server):
    with HttpReceiver() as receiver:
        desk.configure(notify={"urls": [receiver.url]})
        desk.run(last_finished_day())
        server.live["BTC/USD"] = CLOSES.iloc[-1] / 2
        assert cli("silence", "BTC/USD", "--until", "2199-01-01").code == 0
        assert (cli("check").code, len(receiver.messages)) == (0, 0)
        assert cli("silence", "BTC/USD", "--undo").code == 0
        assert (cli("check").code, len(receiver.messages)) == (0, 1)


@pytest.mark.slow
def test_it_loads_no_prefect(desk, server):
    desk.run(last_finished_day())
    code = (
        "import sys; from tailwatch.cli.main import app; app(['check'], standalone_mode=False);"
        "print('prefect' in sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=desk.folder)
    assert output.endswith("nothing new.\nFalse\n")
