"""Every day arrives, whatever a server makes of the window asked for."""

import math
from datetime import date

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tailwatch.errors import SourceError
from tailwatch.sources.exchanges.candles import DAY_MS, Candle
from tailwatch.sources.exchanges.paging import Pager
from tests.sources.assertions import assert_same
from tests.standins import Binance, Coinbase, Mexc, connect, random_closes, status, today

PAIR = "BTC/USD"
FIRST, TODAY = 2000, 2600

# From the listed days, a request's start and limit, and the server's own limit: the days sent.
SERVERS = {
    "narrow window": lambda days, s, n, own: [d for d in days if s <= d < s + min(n, own)],
    "open at both ends": lambda days, s, n, own: [d for d in days if s < d < s + min(n, own) - 1],
    "window from the end": lambda days, s, n, own: [d for d in days if s + n - own <= d < s + n],
    "keeps the oldest": lambda days, s, n, own: [d for d in days if s <= d < s + n][:own],
    "keeps the newest": lambda days, s, n, own: [d for d in days if s <= d < s + n][-own:],
    "counts back": lambda days, s, n, own: [d for d in days if d <= s + n][-min(n, own) :],
    "skips ahead": lambda days, s, n, own: [d for d in days if s <= d][:own],
}


@st.composite
def listings(draw):
    """Days of a pair that is listed, suspended any number of times, and perhaps delisted."""
    edges = sorted(draw(st.lists(st.integers(FIRST, TODAY), min_size=1, max_size=7, unique=True)))
    spells = zip(edges[::2], [*edges[1::2], TODAY + 1], strict=False)
    thin = draw(st.sampled_from([1, 1, 3, 17]))
    return [day for start, end in spells for day in range(start, end, thin)]


@pytest.mark.parametrize("style", SERVERS)
@settings(max_examples=80)
@given(
    days=listings(),
    first=st.integers(FIRST - 200, TODAY - 1),
    declared=st.integers(10, 400),
    own=st.integers(10, 400),
    copies=st.integers(1, 2),
)
def test_every_day_is_found_whatever_the_listing_gaps_and_window(
    style, days, first, declared, own, copies
):
    def read(start, limit):
        assert limit <= declared
        sent = sorted(SERVERS[style](days, start, limit, own) * copies)
        return [Candle(day * DAY_MS, 1.0, 1.0) for day in sent if day >= start][:limit]

    pager = Pager(read, page_size=declared, largest_page=declared)
    pager.walk(first, TODAY - 1)
    wanted = set(range(first, TODAY))
    # With no candle to measure a window by, the search takes one of 50 days on trust.
    if pager.candles or own >= 50 or days[-1] >= TODAY - 1:
        assert {candle.day for candle in pager.candles} & wanted == set(days) & wanted
    assert not pager.ignores_start


def fetch(server, *, since=None, until=date.max, **options):
    with server, connect(server, **options) as exchange:
        return exchange.fetch_closes(PAIR, since=since, until=until)


@pytest.mark.parametrize("listed", ["2016-01-05", "2023-06-01", "2024-03-24"])
@pytest.mark.parametrize("days", [30, 700])
def test_a_window_that_ccxt_narrows_loses_no_day(listed, days):
    closes = random_closes(days).set_axis(pd.date_range(listed, periods=days))
    fetched = fetch(Mexc({PAIR: closes}))
    assert_same(fetched.closes, closes)
    assert fetched.notes == ()


class NewestOnly(Binance):
    """Takes no notice of the start."""

    def answer(self, path, query):
        if "klines" not in path:
            return super().answer(path, query)
        newest = self.candles(PAIR, 0, math.inf)[-min(int(query["limit"]), 600) :]
        return 200, [[t * 1000, c, c, c, c, "1"] for t, c in newest]


def test_a_server_that_ignores_the_start_is_named():
    closes = random_closes(900)
    fetched = fetch(NewestOnly({PAIR: closes}))
    assert_same(fetched.closes, closes.iloc[-600:])
    (note,) = fetched.notes
    assert f"only its newest days, so nothing before {closes.index[-600].date()}" in note
    assert "history_file" in note


def test_a_server_that_ignores_the_start_still_gives_an_earlier_week():
    closes = random_closes(900)
    since, until = closes.index[[-100, -93]].date
    fetched = fetch(NewestOnly({PAIR: closes}), since=since, until=until)
    assert_same(fetched.closes, closes.iloc[-100:-92])
    assert fetched.notes == ()


class Strict(Binance):
    """Refuses a start before `floor`, and a limit above `most`."""

    floor = pd.Timestamp(0)
    most = 1000
    refusal = 400, {"code": -1100, "msg": "Illegal parameter."}

    def answer(self, path, query):
        if "klines" in path:
            start = pd.Timestamp(int(query["startTime"]), unit="ms")
            if start < self.floor or int(query["limit"]) > self.most:
                return self.refusal
        return super().answer(path, query)


def strict(closes, **terms):
    server = Strict({PAIR: closes})
    vars(server).update(terms)
    return server


@pytest.mark.parametrize(
    "refusal", [Strict.refusal, (200, {"code": -9, "msg": "too early"}), (500, {})]
)
def test_a_start_is_found_that_the_exchange_accepts(refusal):
    closes = random_closes(500)
    fetched = fetch(strict(closes, floor=closes.index[0] - pd.Timedelta(days=20), refusal=refusal))
    assert_same(fetched.closes, closes)
    assert fetched.notes == ()


@pytest.mark.parametrize("since", [None, date(2015, 1, 1)])
def test_a_refused_start_that_cuts_the_history_is_named(since):
    closes = random_closes(1500)
    fetched = fetch(strict(closes, floor=closes.index[200]), since=since)
    assert_same(fetched.closes, closes.iloc[200:])
    assert f"earlier start, so nothing before {closes.index[200].date()}" in fetched.notes[0]


@pytest.mark.parametrize("floor", [0, 100])
def test_a_page_size_is_found_that_the_exchange_accepts(floor):
    closes = random_closes(700)
    server = strict(closes, most=200, floor=closes.index[floor] if floor else Strict.floor)
    assert_same(fetch(server).closes, closes.iloc[floor:])


@pytest.mark.parametrize("after", range(3, 14, 2))
def test_a_temporary_error_in_the_search_for_a_start_never_cuts_the_history(after):
    closes = random_closes(1500)
    server = strict(closes, floor=closes.index[0])
    server.fail(status(400), after=after, times=1)
    try:
        fetched = fetch(server)
    except SourceError:
        fetched = fetch(server)
    assert_same(fetched.closes, closes)


def test_a_page_that_is_always_refused_is_not_taken_for_the_start():
    class Broken(Coinbase):
        def answer(self, path, query):
            old = str(today() - pd.Timedelta(days=500)) > query.get("start", "9") > "2015"
            return (400, {"message": "no"}) if old else super().answer(path, query)

    with pytest.raises(SourceError, match="HTTP 400"):
        fetch(Broken({PAIR: random_closes(900)}))
