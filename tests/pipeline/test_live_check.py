"""Live checks between daily runs, with the real ccxt clients on loopback."""

import threading
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from tailwatch.config import load_config
from tailwatch.pipeline import quoting
from tailwatch.pipeline.live_check import live_check
from tailwatch.storage.database import open_database
from tailwatch.storage.lock import run_lock
from tailwatch.storage.prices import load_closes
from tests.desk import calm_closes
from tests.receivers import HttpReceiver
from tests.standins import ALL, Binance, Bitstamp, status

# In the past, so that the daily runs that follow a live check can be made too.
TODAY = datetime(2024, 7, 1, 13, 45, tzinfo=UTC)
YESTERDAY = TODAY.date() - timedelta(days=1)
CLOSES = calm_closes(end=YESTERDAY)
LAST = float(CLOSES.iloc[-1])


class Live:
    """A desk that watches one pair on each of some exchanges, named after the exchange."""

    def __init__(self, desk, receiver, stack):
        self.desk, self.receiver = desk, receiver
        self._stack = stack

    def watch(self, *kinds, files=(), **keys):
        servers = [self._stack.enter_context(kind({"BTC/USD": CLOSES})) for kind in kinds]
        for name in files:
            self.desk.write_file(name, CLOSES)
        self.desk.configure(
            exchanges={
                s.id: {"api_url": s.api_url, "rate_limit": False, "retries": 0} for s in servers
            },
            assets=[{"name": s.id, "exchange": s.id, "symbol": "BTC/USD"} for s in servers]
            + [{"file": f"{name}.csv"} for name in files],
            notify={"urls": [self.receiver.url]},
            **{"alerts": {"kinds": ["stress", "data"]}} | keys,
        )
        return servers

    def check(self, **later):
        config = load_config(self.desk.path)
        with open_database(config.database_url) as database:
            readings, _ = live_check(database, config, clock=lambda: TODAY + timedelta(**later))
        return {seen.name: seen for seen in readings}

    def close_today(self, server, close):
        today = pd.Series(close, [pd.Timestamp(TODAY.date())])
        server.closes["BTC/USD"] = pd.concat([CLOSES, today])
        self.desk.run(TODAY.date())

    @property
    def notifications(self):
        return [f"{message.title}\n{message.body}" for message in self.receiver.messages]


@pytest.fixture
def live(desk):
    with HttpReceiver() as receiver, ExitStack() as stack:
        yield Live(desk, receiver, stack)


def test_a_crash_on_four_exchanges_is_one_digest_and_changes_no_close(live, monkeypatch):
    monkeypatch.setattr(quoting, "PATIENCE", 60)
    servers = live.watch(*ALL)
    live.desk.run(YESTERDAY)
    before = live.desk.rows()
    assert not any(seen.would_open or seen.problem for seen in live.check().values())
    assert live.desk.rows() == before

    for server in servers:
        server.live["BTC/USD"] = 43.21
    assert all(seen.new_kinds == {"stress"} for seen in live.check().values())
    (digest,) = live.notifications
    assert all(word in digest for word in ("13:45", "43.21", *(server.id for server in servers)))
    after = live.desk.rows()
    assert all(after[table] == before[table] for table in ("prices", "estimates", "forecasts"))


def test_later_checks_and_the_daily_run_repeat_nothing_unless_it_is_much_worse(live):
    (server,) = live.watch(Bitstamp)
    live.desk.run(YESTERDAY)
    for minutes, (factor, messages) in enumerate([(0.8, 1), (0.79, 1), (1, 1), (0.8, 1), (0.5, 2)]):
        server.live["BTC/USD"] = factor * LAST
        live.check(minutes=minutes)
        assert len(live.notifications) == messages
    live.close_today(server, 0.6 * LAST)
    assert len(live.notifications) == 2
    assert live.desk.sql("SELECT count(*) FROM alerts WHERE kind = 'stress'") == [(1,)]


@pytest.mark.parametrize("missed", [1, 6])
def test_a_halving_is_no_gap_and_no_split_after_missed_runs(live, missed):
    (server,) = live.watch(Bitstamp, alerts={"kinds": ["stress", "shock"]})
    live.desk.run(YESTERDAY - timedelta(days=missed))
    server.live["BTC/USD"] = CLOSES.iloc[-1 - missed] / 2
    assert live.check()["bitstamp"].new_kinds == {"stress", "shock"}


def test_a_stray_trade_raises_nothing_and_nor_does_a_kind_that_is_off(live):
    (server,) = live.watch(Bitstamp)
    live.desk.run(YESTERDAY)
    server.odd_tickers["BTC/USD"] = {"last": LAST / 2, "bid": LAST * 0.8}
    assert live.check()["bitstamp"].price == LAST
    server.odd_tickers, server.live["BTC/USD"] = {}, LAST / 2
    live.desk.configure(alerts={"kinds": ["data"]})
    assert live.check()["bitstamp"].price == LAST / 2
    assert not live.notifications


def test_a_portfolio_holds_files_and_failed_exchanges_at_their_last_close(live):
    weights = {"bitstamp": 0.5, "binance": 0.25, "fund": 0.25}
    first, second = live.watch(
        Bitstamp, Binance, files=["fund"], portfolios=[{"name": "portfolio", "weights": weights}]
    )
    live.desk.run(YESTERDAY)
    first.live["BTC/USD"] = 0.6 * LAST
    second.fail(status(503), match="/ticker")
    seen = live.check()
    assert "503" in seen["binance"].problem
    assert seen["portfolio"].price / seen["portfolio"].close == pytest.approx(0.8)
    assert seen["portfolio"].new_kinds == {"stress"}


def test_a_live_rate_moves_a_portfolio_of_files_and_a_broken_one_stops_no_other(live):
    (server,) = live.watch(Bitstamp, files=["fund"])
    positions = live.desk.folder / "positions.csv"
    positions.write_text("asset,units\nfund,1\n")
    live.desk.configure(
        assets=[{"symbol": "BTC/USD"}, {"file": "fund.csv", "currency": "BTC"}],
        portfolios=[
            {"name": "broken", "currency": "USD", "holdings_file": "positions.csv"},
            {"name": "converted", "currency": "USD", "holdings": {"fund": 3}},
            {"name": "short", "currency": "USD", "holdings": {"BTC/USD": -1}, "cash": 4 * LAST},
        ],
    )
    live.desk.run(YESTERDAY)
    positions.unlink()
    server.live["BTC/USD"] = 0.7 * LAST
    seen = live.check()
    assert "positions.csv" in seen["broken"].problem
    assert seen["converted"].price == pytest.approx(3 * LAST * 0.7 * LAST)
    assert seen["converted"].new_kinds == {"stress"}
    server.live["BTC/USD"] = 5 * LAST
    short = live.check(minutes=15)["short"]
    assert (short.price, short.problem) == (pytest.approx(-LAST), None)
    assert [episode.kind for episode in short.would_open] == ["stress"]


def test_a_price_that_comes_back_is_notified_once_by_the_daily_run(live):
    (server,) = live.watch(Bitstamp)
    live.desk.run(YESTERDAY)
    server.live["BTC/USD"] = 0.7 * LAST
    live.check()
    live.desk.run(YESTERDAY)
    assert len(live.notifications) == 1
    live.close_today(server, LAST)
    live.desk.run(TODAY.date())
    _, ending = live.notifications
    assert "came back" in ending


def test_neither_a_hanging_exchange_nor_a_long_run_delays_the_notification(live, monkeypatch):
    monkeypatch.setattr(quoting, "PATIENCE", 0.05)
    sound, stuck = live.watch(Bitstamp, Binance)
    live.desk.run(YESTERDAY)
    sound.live["BTC/USD"] = LAST / 2
    notified_meanwhile = threading.Event()

    def hang_until_notified(request):
        for _ in range(400):
            if live.notifications or notified_meanwhile.wait(0.02):
                notified_meanwhile.set()
                break
        request.close_connection = True

    stuck.fail(hang_until_notified, match="/ticker")
    with open_database(live.desk.database) as database, run_lock(database):
        assert live.check()["binance"].problem
    assert notified_meanwhile.is_set()


def test_an_outage_is_notified_once_when_it_has_lasted_and_leaves_one_row(live):
    (server,) = live.watch(Bitstamp)
    live.desk.run(YESTERDAY)
    server.fail(status(503), match="/ticker")
    for minutes in (0, 45, 60, 75, 24 * 60):
        live.check(minutes=minutes)
        assert len(live.notifications) == (minutes >= 60)
    assert "503" in live.notifications[0]
    server.heal()
    live.check(days=1, minutes=15)
    assert live.desk.sql("SELECT priced, problem, down_since FROM live_checks") == [(1, None, None)]


def test_stored_closes_are_read_back_with_and_without_missing_days(desk):
    whole = CLOSES.round(4)  # so that the file holds them exactly
    files = {"whole": whole, "holed": whole.drop(whole.index[100])}
    desk.watch_files(**files)
    desk.run(YESTERDAY)
    with open_database(desk.database) as database:
        for number, closes in enumerate(files.values(), start=1):
            stored = load_closes(database, number).as_series()
            assert list(stored.items()) == list(closes.items())
        assert not load_closes(database, 3)
