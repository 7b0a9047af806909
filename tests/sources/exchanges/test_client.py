"""Paging and cleaning, with the real ccxt clients against stand-ins."""

import json
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from tailwatch.demo.standin import BitstampStandIn
from tailwatch.errors import InputError, SourceError
from tailwatch.sources.exchanges.candles import DAY_MS
from tailwatch.sources.exchanges.client import Exchange
from tests.sources.assertions import assert_same
from tests.standins import (
    ALL,
    Binance,
    Bitstamp,
    Coinbase,
    Kraken,
    Mexc,
    Okx,
    connect,
    random_closes,
    status,
    today,
)

PAIR = "BTC/USD"
every_exchange = pytest.mark.parametrize("kind", ALL)
deep_exchanges = pytest.mark.parametrize("kind", [Bitstamp, Coinbase, Binance, Mexc, Okx])


def fetch(kind, closes, *, since=None, until=date.max, **attributes):
    with kind({PAIR: closes}) as server, connect(server) as exchange:
        vars(server).update(attributes)
        return exchange.fetch_closes(PAIR, since=since, until=until)


@deep_exchanges
def test_all_history_arrives_past_empty_pages_before_listing(kind):
    closes = random_closes(2300)
    fetched = fetch(kind, closes)
    assert_same(fetched.closes, closes)
    assert fetched.notes == ()


@deep_exchanges
def test_a_suspension_longer_than_a_page_is_crossed_and_not_filled(kind):
    closes = random_closes(2600)
    closes = closes.drop(closes.index[200:2400])
    assert_same(fetch(kind, closes).closes, closes)


@pytest.mark.parametrize("kind", [Bitstamp, Coinbase])
def test_no_candle_is_lost_where_the_server_leaves_out_both_ends_of_a_window(kind):
    class Exclusive(kind):
        def candles(self, symbol, start, end):
            return super().candles(symbol, start + 86_400, end - 86_400)

    closes = random_closes(2300)
    assert_same(fetch(Exclusive, closes, since=closes.index[5].date()).closes, closes.iloc[5:])


def test_no_candle_is_lost_where_pages_are_smaller_than_declared():
    closes = random_closes(1500)
    assert_same(fetch(Bitstamp, closes, since=closes.index[0].date(), page_size=400).closes, closes)


def test_history_older_than_any_coin_is_followed_back():
    closes = random_closes(1500, end="2010-06-01")
    assert_same(fetch(Bitstamp, closes, until=date(2010, 6, 1)).closes, closes)


@every_exchange
def test_both_bounds_count_and_nothing_lies_beyond_them(kind):
    closes = random_closes(400)
    since, until = closes.index[[20, 350]].date
    assert_same(fetch(kind, closes, since=since, until=until).closes, closes.iloc[20:351])
    assert_same(fetch(kind, closes, since=until, until=until).closes, closes.iloc[350:351])


def test_an_empty_span_gives_no_closes():
    fetched = fetch(Bitstamp, random_closes(9), since=today().date())
    assert not fetched.closes
    assert fetched.closes.days.dtype == "datetime64[D]"
    assert fetched.notes == ()


def test_a_day_before_listing_is_explained():
    fetched = fetch(Bitstamp, random_closes(9), until=date(2015, 1, 1))
    assert not fetched.closes
    assert "no finished daily candle up to 2015-01-01" in fetched.notes[0]


@every_exchange
def test_the_unfinished_candle_is_left_out(kind):
    closes = random_closes(30, end=today())
    assert_same(fetch(kind, closes).closes, closes.iloc[:-1])


@every_exchange
def test_a_late_candle_and_a_revised_close_arrive_on_the_next_fetch(kind):
    closes = random_closes(30)
    recent = {"since": closes.index[-7].date(), "until": date.max}
    with kind({PAIR: closes.iloc[:-1].copy()}) as server:
        exchange = connect(server)
        assert_same(exchange.fetch_closes(PAIR, **recent).closes, closes.iloc[-7:-1])
        closes.iloc[-3] *= 1.01
        server.closes[PAIR] = closes
        assert_same(exchange.fetch_closes(PAIR, **recent).closes, closes.iloc[-7:])


@every_exchange
def test_duplicates_are_dropped_without_pushing_days_off_the_page(kind):
    closes = random_closes(320)
    fetched = fetch(kind, closes, edit_page=lambda page: sorted(page * 2))
    assert_same(fetched.closes, closes)
    assert fetched.notes == ()


def test_differing_duplicates_keep_the_last_and_say_so():
    closes = random_closes(20)
    fetched = fetch(Bitstamp, pd.concat([closes.iloc[[7]] * 2, closes]))
    assert_same(fetched.closes, closes)
    assert f"differing closes for {closes.index[7].date()}" in fetched.notes[0]


@every_exchange
def test_null_closes_are_left_out_and_named(kind):
    closes = random_closes(20)
    closes.iloc[[4, -1]] = np.nan
    fetched = fetch(kind, closes)
    assert_same(fetched.closes, closes.dropna())
    assert f"no close for {closes.index[4].date()}, {closes.index[-1].date()}" in fetched.notes[0]


@every_exchange
def test_a_day_from_16_utc_is_dated_by_its_opening_and_ends_a_day_later(kind, monkeypatch):
    closes = random_closes(400, end="2024-03-10")
    shifted = closes.shift(freq="16h")
    for now, expected in [("2024-03-11 15:59", closes.iloc[:-1]), ("2024-03-11 16:00", closes)]:
        monkeypatch.setattr("time.time", pd.Timestamp(now).timestamp)
        fetched = fetch(kind, shifted)
        assert_same(fetched.closes, expected)
        assert "16:00 UTC" in fetched.notes[0]


def test_hourly_candles_are_not_taken_for_daily_ones():
    hourly = pd.Series(1.0, pd.date_range(end=today(), periods=200, freq="h"))
    with pytest.raises(SourceError, match="intraday"):
        fetch(Binance, hourly)


def fetch_bars(bars, **span):
    """The closes kept of (close, volume) bars from 2020-09-14 on, and the notes."""
    rows = [[1_600_041_600_000 + n * DAY_MS, *[c] * 4, v] for n, (c, v) in enumerate(bars)]
    with Binance({PAIR: random_closes(1)}) as server:
        server.fail(status(200, json.dumps(rows)))
        until = date(2020, 9, 13) + timedelta(len(bars))
        fetched = connect(server).fetch_closes(PAIR, until=until, **span)
    return {day.day: close for day, close in fetched.closes.as_series().items()}, fetched.notes


def test_a_filler_bar_is_left_out_and_named():
    closes, notes = fetch_bars([(4, 0), (5, 1), (5, 0), (0, 0), (5, 0), (5, 1)])
    assert closes == {15: 5, 19: 5}
    assert "no trades on 4 days between 2020-09-14 and 2020-09-18" in notes[0]


def test_a_filler_bar_on_the_first_day_asked_for_is_known_as_one():
    assert fetch_bars([(5, 1), (5, 0), (6, 1)], since=date(2020, 9, 15))[0] == {16: 6}


def test_a_bar_whose_price_moved_is_a_close_even_without_volume():
    assert fetch_bars([(5, 1), (6, 0), (7, 1)]) == ({14: 5, 15: 6, 16: 7}, ())


@pytest.mark.parametrize("volume", [0, None])
def test_a_feed_that_reports_no_volume_keeps_its_closes(volume):
    assert fetch_bars([(5, volume), (5, volume), (6, volume)]) == ({14: 5, 15: 5, 16: 6}, ())


@pytest.mark.parametrize("since", [None, date(2019, 1, 1)])
def test_kraken_says_that_it_serves_only_720_days(since):
    closes = random_closes(2000, end=today())
    fetched = fetch(Kraken, closes, since=since)
    assert_same(fetched.closes, closes.iloc[-720:-1])
    (note,) = fetched.notes
    assert f"newest 720 days, so nothing before {closes.index[-720].date()}" in note
    assert "history_file" in note


def test_kraken_explains_a_span_wholly_before_its_720_days():
    fetched = fetch(Kraken, random_closes(2000), until=today().date() - timedelta(900))
    assert not fetched.closes
    assert "history_file" in fetched.notes[0]


def test_kraken_is_silent_when_its_limit_cost_nothing():
    assert fetch(Kraken, random_closes(300)).notes == ()
    assert fetch(Kraken, random_closes(2000), since=today().date() - timedelta(9)).notes == ()


@every_exchange
def test_a_delisted_pair_gives_its_history_and_a_note(kind):
    closes = random_closes(50, end=today() - pd.Timedelta(days=100))
    fetched = fetch(kind, closes, inactive={PAIR})
    assert_same(fetched.closes, closes)
    assert "delisted" in fetched.notes[0]


@every_exchange
def test_a_pair_dropped_from_the_list_is_named_and_the_others_carry_on(kind):
    closes = random_closes(9)
    with kind({PAIR: closes}) as server, connect(server) as exchange:
        with pytest.raises(InputError, match=r"does not list 'LUNA/USD'.*delisted"):
            exchange.fetch_closes("LUNA/USD", until=date.max)
        assert_same(exchange.fetch_closes(PAIR, until=date.max).closes, closes)


@every_exchange
def test_markets_load_once_and_a_daily_fetch_is_one_request(kind):
    symbols = [f"C{n}/USD" for n in range(5)]
    with kind({s: random_closes(40, seed=n) for n, s in enumerate(symbols)}) as server:
        exchange = connect(server)
        for symbol, closes in server.closes.items():
            fetched = exchange.fetch_closes(symbol, since=closes.index[-7].date(), until=date.max)
            assert_same(fetched.closes, closes.iloc[-7:])
    assert len(server.candle_requests) == 5
    assert len(server.requests) == len(set(server.requests))


@pytest.mark.parametrize("typed", ["btc/usd", "BTCUSD", "BTC-USD", "BTC/USDT"])
def test_an_unknown_symbol_gets_near_matches(typed):
    with BitstampStandIn({PAIR: random_closes(3), "SOL/EUR": random_closes(3)}) as server:
        exchange = Exchange("bitstamp", api_url=server.api_url)
        with pytest.raises(InputError, match=r"Did you mean 'BTC/USD'\?.*delisted"):
            exchange.fetch_closes(typed, until=date.max)


@pytest.mark.parametrize(
    ("name", "message"),
    [("Bitstamp", "mean 'bitstamp'"), ("Exchange", "no exchange"), ("zaif", "no daily")],
)
def test_an_unusable_exchange_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        Exchange(name)


@pytest.mark.parametrize("options", [{"timeout": 0}, {"retries": -1}, {"backoff": float("nan")}])
def test_impossible_options_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        Exchange("bitstamp", api_url="http://127.0.0.1:1", **options)


@pytest.mark.parametrize(
    ("kind", "name", "count", "last"),
    [
        (Bitstamp, "api-bitstamp-ohlc-1d", 366, 7178.68),
        (Binance, "api-binance-klines-1d", 366, 7200.85),
    ],
)
def test_recorded_replies_are_read(shared, kind, name, count, last):
    with kind({PAIR: random_closes(1)}) as server:
        server.fail(status(200, (shared / f"data/exports/{name}.json").read_text()))
        fetched = connect(server).fetch_closes(PAIR, since=date(2019, 1, 1), until=date(2020, 1, 1))
    assert (len(fetched.closes), fetched.closes.values[-1], fetched.notes) == (count, last, ())
