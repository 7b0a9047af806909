"""Sources that change their past, from the configuration to the database."""

from datetime import timedelta

import numpy as np
import pytest

from tests import standins
from tests.desk import LAST_DAY, calm_closes

pytestmark = pytest.mark.slow

CLOSES = calm_closes()
DAY_BEFORE = LAST_DAY - timedelta(1)


def test_a_short_export_costs_no_history_when_rounded_adjusted_or_garbled(desk):
    desk.watch_files(stock=CLOSES)
    desk.run(DAY_BEFORE)
    desk.write_file("stock", CLOSES.iloc[-20:] * (1 + 1e-7))
    desk.run()
    assert desk.table("prices").close[:-1].tolist() == CLOSES[:-1].tolist()
    assert desk.rows()["price_revisions"] == []

    desk.write_file("stock", CLOSES.iloc[-20:] / 4)
    assert any("rescaled its past by 0.25" in note for note in desk.run().assets[0].notes)
    prices = desk.table("prices").close
    np.testing.assert_allclose(prices, CLOSES / 4)
    assert desk.table("alerts").empty

    desk.write_file("stock", CLOSES.iloc[-20:] * np.linspace(1, 2, 20))
    assert "do not agree on a ratio" in desk.run(expect="failed").problems[0]
    assert desk.table("prices").close.equals(prices)


def test_a_redenomination_invents_no_crash_and_keeps_the_history_file(desk):
    desk.write_file("old", CLOSES.iloc[:150])
    with standins.Bitstamp({"XRP/USD": CLOSES.iloc[100:]}) as server:
        desk.watch_exchange(server, history_file="old.csv")
        desk.run(DAY_BEFORE)
        server.closes["XRP/USD"] = CLOSES.iloc[100:] / 10
        desk.run()
        desk.run()
    np.testing.assert_allclose(desk.table("prices").close, CLOSES / 10)
    assert desk.table("alerts").empty


def test_days_that_an_earlier_release_skipped_are_fetched_once(desk, other_desk):
    with standins.Bitstamp({"XRP/USD": CLOSES.iloc[100:].drop(CLOSES.index[150:200])}) as server:
        desk.watch_exchange(server)
        other_desk.watch_exchange(server)
        desk.run()
        desk.sql("UPDATE assets SET swept = false")
        server.closes["XRP/USD"] = CLOSES
        other_desk.run()
        desk.run()
        server.requests.clear()
        desk.run()
    assert len(server.candle_requests) == 1
    for table in ("prices", "price_revisions", "estimates"):
        assert desk.rows()[table] == other_desk.rows()[table]
