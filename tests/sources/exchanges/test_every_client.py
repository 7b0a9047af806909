"""Every ccxt client that serves daily candles, for the window that it really asks for.

The client builds its request, which stops in a mock. A model server reads the start, the end and
the count out of it and answers with those days. No exchange's own reply format is involved.
"""

import re
import socket
import time
from dataclasses import replace
from datetime import date
from urllib.parse import unquote

import ccxt
import pandas as pd
import pytest

from tailwatch.errors import InputError, SourceError
from tailwatch.sources.exchanges.candles import DAY_MS
from tailwatch.sources.exchanges.client import Exchange
from tailwatch.sources.exchanges.transport import Transport

pytestmark = pytest.mark.slow

TODAY = int(time.time()) // 86_400
LISTINGS = [
    range(TODAY - 2500, TODAY + 1),
    range(TODAY - 777, TODAY + 1),
    range(TODAY - 45, TODAY + 1),
    [*range(TODAY - 2222, TODAY - 2160), *range(TODAY - 333, TODAY + 1)],
]
UNCOUNTED_PAGE = 500
MOMENT = r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d|\d{8,19})"
START = r"(?:start|from|since|stime|\[gte\]|before)\w*"
END = r"(?:end|to|until|etime|\[lte\]|after)\w*"
COUNT = r"(?:limit|size|count|_pageSize)"
# These use a word in the opposite sense, or one that says nothing.
STARTS_AT = {"woo": "after", "lbank": "time"}
ENDS_AT = {"woo": "before", "bigone": "time"}
# No request is made for candles without a key or a further argument. Bitbank names a file by its
# day, and not a window.
UNSWEPT = {"cex", "interactivebrokers", "luno", "modetrade", "woofipro", "zebpay spot", "bitbank"}
UNSWEPT |= {"bigone swap"}


class Asked(BaseException):
    pass


@pytest.fixture(autouse=True)
def no_request_leaves(monkeypatch):
    def stop(transport, method, url, **options):
        transport.last_request = f"{url} {options['data']}"
        raise Asked(unquote(transport.last_request))

    def refuse(*arguments, **options):
        pytest.fail("a client went round the transport")

    monkeypatch.setattr(Transport, "request", stop)
    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket.socket, "connect", refuse)


def field(request, name, value):
    found = re.search(rf"""(?:[?&"]|(?=\[)){name}"?[=:]"?{value}""", request, re.I)
    return found and found[1]


def day_of(moment):
    if not moment.isdigit():
        return pd.Timestamp(moment).timestamp() / 86_400
    return int(moment) / 1000 ** ((len(moment) - 8) // 3) / 86_400


def serve(name, request, listed):
    start = field(request, STARTS_AT.get(name, START), MOMENT)
    end = field(request, ENDS_AT.get(name, END), MOMENT)
    count = int(field(request, COUNT, r"(\d+)") or (len(listed) if end else UNCOUNTED_PAGE))
    low, high = day_of(start) if start else 0, day_of(end) if end else TODAY
    days = [day for day in listed if low <= day <= high]
    return (days[:count] if start else days[-count:]), bool(start or end)


def market_of(client, kind):
    swap = kind == "swap"
    market = {
        "id": "1",
        "lowercaseId": "1",
        "uppercaseId": "1",
        "symbol": "AAA/USDT:USDT" if swap else "AAA/USDT",
        "base": "AAA",
        "quote": "USDT",
        "baseId": "1",
        "quoteId": "USDT",
        "type": kind,
        "spot": not swap,
        "swap": swap,
        "contract": swap,
        "stock": False,
        "active": True,
        "info": {},
    }
    linear = {"settle": "USDT", "linear": True, "inverse": False, "subType": "linear"}
    return client.safe_market_structure(market | (linear if swap else {}))


def fetch(name, kind, listed):
    """What is fetched of the `listed` days, and whether the client sent a start or an end."""
    exchange = Exchange(name, api_url="http://127.0.0.1:1", retries=0)
    exchange._quirks = replace(exchange._quirks, candles_at=None, depth=None)
    client = exchange._client = getattr(ccxt, name)({"enableRateLimit": False})
    client.session = exchange._transport
    client.set_markets([market := market_of(client, kind)])
    ask, windowed = client.fetch_ohlcv, set()

    def answer(symbol, timeframe, since, limit):
        with pytest.raises(Asked) as asked:
            ask(symbol, timeframe, since, limit)
        days, has_window = serve(name, str(asked.value), listed)
        windowed.add(has_window)
        return [[day * DAY_MS, 1, 1, 1, 1, 1] for day in days if day * DAY_MS >= since][:limit]

    client.fetch_ohlcv = answer
    return exchange.fetch_closes(market["symbol"], until=date.max), all(windowed)


@pytest.mark.parametrize("name", sorted(set(ccxt.exchanges) - UNSWEPT))
def test_every_day_is_fetched_or_the_cut_is_named(name):
    try:
        Exchange(name)
    except InputError:
        pytest.skip("no daily candles")
    has = getattr(ccxt, name)().has
    for kind in (k for k in ("spot", "swap") if has.get(k) and f"{name} {k}" not in UNSWEPT):
        for listed in LISTINGS:
            fetched, windowed = fetch(name, kind, listed)
            days, wanted = fetched.closes.days.astype(int).tolist(), list(listed[:-1])
            if windowed:
                assert (days, fetched.notes) == (wanted, ()), kind
            else:
                assert days == wanted[-len(days) :], kind
                assert days == wanted or "newest" in fetched.notes[0], kind


@pytest.mark.parametrize("entry", sorted(UNSWEPT - {"bitbank"}))
def test_a_client_that_cannot_ask_for_candles_says_why(entry):
    name, _, kind = entry.partition(" ")
    with pytest.raises(SourceError, match=r"API key|refused the request"):
        fetch(name, kind or "spot", LISTINGS[0])
