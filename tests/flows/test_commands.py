"""`tailwatch run`, which needs a Prefect server. The other commands are tested in tests/cli."""

import re

import pytest

import tailwatch
from tests import standins
from tests.cli import conftest

cli, desk = conftest.cli, conftest.desk
pytestmark = pytest.mark.usefixtures("prefect_api")


def test_the_papers_xrp_from_a_stand_in_to_the_status_table(desk, cli, shared):
    closes = tailwatch.read_prices(shared / "paper" / "xrp.csv")
    with standins.Bitstamp({"XRP/USD": closes}) as server:
        desk.watch_exchange(server)
        desk.configure(window=365, splits=64, resamples=20)
        result = cli("run", "--as-of", "2025-05-20")
    assert result.code == 0
    assert re.fullmatch(r"XRP/USD: Its past holds \d+ alerts, stored but not sent.\n", result.err)
    assert desk.table("prices").close.tolist() == closes[:"2025-05-20"].tolist()
    (record,), text = cli("status", "--json").json, cli("status").out
    assert record["date"] == record["last_close"] == "2025-05-20"
    assert 1 < record["lower"] < record["alpha"] < record["upper"] <= 2
    assert record["regime"] == "steady"
    for shown in (f"{record['lower']:.2f} to {record['upper']:.2f}", "stale", "Checks"):
        assert shown in text


def test_no_network_is_a_failure_with_a_message(cli):
    result = cli("run")
    assert result.code == 1
    assert "Error: BTC/USD: bitstamp" in result.err


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"windw": 3}, "nearest is 'window'"),
        ({"assets": [{"exchange": "bitstmp", "symbol": "A/B"}]}, "mean 'bitstamp'"),
        ({"notify": {"urls": ["nonsense://x"]}}, "Notification URL 1"),
    ],
)
def test_a_bad_configuration_exits_with_two(desk, cli, keys, words):
    desk.configure(**keys)
    result = cli("run")
    assert (result.code, words in result.err) == (2, True), result.err
