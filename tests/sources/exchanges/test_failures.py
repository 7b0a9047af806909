"""Outages, blocks and mirrors, with the real ccxt clients against stand-ins."""

import base64
import socket
import time
import traceback
from contextlib import suppress
from datetime import date
from email.utils import formatdate
from types import SimpleNamespace

import ccxt
import pytest
import requests

from tailwatch.errors import InputError, SourceError
from tailwatch.sources.exchanges.client import Exchange
from tailwatch.sources.exchanges.transport import Mirror
from tailwatch.sources.web import failures, replies
from tests.standins import (
    ALL,
    HTML,
    Binance,
    Bitstamp,
    Coinbase,
    Kraken,
    Okx,
    connect,
    cut,
    cut_midway,
    hang,
    random_closes,
    status,
    trickle,
)

SYMBOLS = [f"C{n}/USD" for n in range(6)]
CLOSES = random_closes(20)
TEMPORARY = {
    "HTTP 429": status(429),
    "HTTP 500": status(500),
    "HTTP 503": status(503, '{"status": "error", "reason": "maintenance"}'),
    "HTTP 524": status(524),
    "cut the connection": cut,
    "cut the": cut_midway,
    "HTML": HTML,
    "broken JSON": status(200, '{"data": {"ohlc": [{"ti'),
    "empty reply": status(200, ""),
    "no list of candles|cannot read": status(200, '{"maintenance": true}'),
}


@pytest.fixture(params=ALL)
def server(request):
    with request.param(dict.fromkeys(SYMBOLS, CLOSES)) as server:
        yield server


only_bitstamp = pytest.mark.parametrize("server", [Bitstamp], indirect=True)


@pytest.fixture
def waits(monkeypatch):
    waits = []
    monkeypatch.setattr(failures, "time", SimpleNamespace(sleep=waits.append))
    return waits


def fetch(exchange, symbol=SYMBOLS[0]):
    fetched = exchange.fetch_closes(symbol, since=CLOSES.index[0].date(), until=date.max)
    return fetched.closes.values.tolist()


def assert_all_fail(exchange, message):
    for symbol in SYMBOLS:
        with pytest.raises(SourceError, match=message):
            fetch(exchange, symbol)


def test_temporary_faults_are_retried_with_a_doubling_wait(server, waits):
    exchange = connect(server, backoff=1)
    for fault in TEMPORARY.values():
        server.fail(fault, times=3)
        assert fetch(exchange) == CLOSES.tolist()
    assert waits == [1, 2, 4] * len(TEMPORARY)


def test_a_lasting_fault_is_named_and_never_passes_for_an_empty_page(server):
    exchange = connect(server, retries=2)
    for message, fault in TEMPORARY.items():
        server.fail(fault)
        with pytest.raises(SourceError, match=rf"C0/USD: {server.id} .*({message}).*3 attempts"):
            fetch(exchange)
        server.heal()
        assert fetch(exchange) == CLOSES.tolist()


def test_a_time_out_is_retried(server):
    server.fail(hang, times=1)
    assert fetch(connect(server, timeout=0.1)) == CLOSES.tolist()


@only_bitstamp
def test_a_reply_that_trickles_for_ever_times_out(server, monkeypatch):
    monkeypatch.setattr(replies, "TIMEOUTS_PER_REPLY", 1)
    server.fail(trickle)
    with pytest.raises(SourceError, match="did not answer"):
        fetch(connect(server, timeout=0.2, retries=0))


@pytest.mark.parametrize("fault", [HTML, status(200, "[]"), status(200, '{"a": 1}'), status(502)])
def test_a_bad_list_of_markets_is_an_outage_and_not_an_unknown_symbol(server, fault, waits):
    server.fail(fault, match="")
    assert_all_fail(connect(server, retries=1), "2 attempts")
    assert len(waits) == 1


def test_the_list_of_markets_is_retried(server):
    server.fail(HTML, match="", times=2)
    assert fetch(connect(server)) == CLOSES.tolist()


@pytest.mark.parametrize("server", [Kraken], indirect=True)
def test_a_rate_limit_inside_a_200_is_retried(server, waits):
    server.fail(status(200, '{"error": ["EAPI:Rate limit exceeded"]}'), times=2)
    assert fetch(connect(server, backoff=1)) == CLOSES.tolist()
    assert waits == [1, 2]


@only_bitstamp
def test_retry_after_is_honoured_in_seconds_and_as_a_date(server, waits):
    for value in ("17", formatdate(time.time() + 100, usegmt=True), "soon"):
        server.fail(status(429, headers={"Retry-After": value}), times=1)
    fetch(connect(server, backoff=1))
    assert waits == [17, pytest.approx(90, abs=10), 4]


@only_bitstamp
def test_a_long_ban_is_neither_waited_out_nor_broken(server, waits):
    server.fail(status(418, headers={"Retry-After": "7200"}))
    assert_all_fail(connect(server), "pause of 7200 s")
    assert (waits, len(server.candle_requests)) == ([], 1)


@pytest.mark.parametrize(("code", "body"), [(403, "No access from your country."), (451, "{}")])
@pytest.mark.parametrize("match", ["", None], ids=["markets", "candles"])
def test_a_block_is_named_with_an_alternative_and_never_retried(server, code, body, match, waits):
    server.fail(status(code, body), match=match)
    assert_all_fail(connect(server), rf"blocks .*HTTP {code}.*such as (?!{server.id}\b)")
    assert waits == []
    assert len(server.requests if match == "" else server.candle_requests) == 1


@pytest.mark.parametrize(
    ("server", "code", "body"),
    [
        (Okx, 400, '{"code": "50004", "msg": "", "data": []}'),
        (Okx, 401, '{"code": "50013", "msg": "", "data": []}'),
        (Binance, 400, '{"code": -1007, "msg": ""}'),
        (Binance, 403, "<html>The request could not be satisfied.</html>"),
        (Coinbase, 400, '{"message": "request timed out"}'),
        (Coinbase, 409, '{"message": "System busy"}'),
        (Bitstamp, 404, '{"message": "Too many requests"}'),
    ],
    indirect=["server"],
)
def test_a_temporary_error_is_retried_whatever_its_status(server, code, body, waits):
    server.fail(status(code, body), times=2)
    assert fetch(connect(server, backoff=1)) == CLOSES.tolist()
    assert waits == [1, 2]


@pytest.mark.parametrize("server", [Okx], indirect=True)
def test_a_wrong_request_is_not_retried(server, waits):
    server.fail(status(400, '{"code": "51000", "msg": "Parameter bar error", "data": []}'))
    with pytest.raises(SourceError, match=r"refused the request \(HTTP 400\).*Parameter bar"):
        fetch(connect(server))
    assert (waits, len(server.candle_requests)) == ([], 1)


@only_bitstamp
def test_a_lasting_403_names_both_causes_and_stops_further_requests(server):
    server.fail(status(403))
    assert_all_fail(connect(server), r"HTTP 403.*rate limit.*If that lasts.*such as")
    assert len(server.candle_requests) == 5 + 1 + 1


@only_bitstamp
def test_an_outage_costs_one_back_off_and_not_one_a_symbol(server, waits):
    server.fail(status(503))
    assert_all_fail(connect(server, backoff=1), "HTTP 503")
    assert waits == [1, 2, 4, 8]


@only_bitstamp
def test_an_exchange_that_keeps_timing_out_is_left_alone(server):
    server.fail(status(504))
    assert_all_fail(connect(server), "HTTP 504")
    assert len(server.candle_requests) == 5 + 1 + 1


@only_bitstamp
def test_broken_pairs_do_not_take_the_others_down(server):
    exchange = connect(server)
    for symbol in SYMBOLS[:-1]:
        server.fail(status(500), match=symbol.replace("/", "").lower())
        with pytest.raises(SourceError, match="HTTP 500"):
            fetch(exchange, symbol)
    assert fetch(exchange, SYMBOLS[-1]) == CLOSES.tolist()


def test_a_delisted_pair_without_candles_is_named_and_not_retried(server, waits):
    server.inactive = {SYMBOLS[0]}
    server.fail(status(404, '{"message": "NotFound"}'), times=1)
    exchange = connect(server)
    with pytest.raises(SourceError, match=r"HTTP 404.*delisted"):
        fetch(exchange)
    assert waits == []
    assert fetch(exchange, SYMBOLS[1]) == CLOSES.tolist()


@pytest.mark.parametrize("fault", [HTML, status(500), status(400)])
def test_a_failure_part_way_returns_nothing(fault):
    closes = random_closes(900)
    with Coinbase({"BTC/USD": closes}) as server:
        server.fail(fault, after=1, times=2)
        exchange = connect(server, retries=1)
        with pytest.raises(SourceError):
            exchange.fetch_closes("BTC/USD", since=closes.index[0].date(), until=date.max)


def test_no_network_is_named():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}"
        assert_all_fail(Exchange("bitstamp", api_url=url, backoff=0), "check the network")


@only_bitstamp
@pytest.mark.parametrize("rate_limit", [True, False])
def test_requests_are_paced_unless_rate_limit_is_off(server, rate_limit, monkeypatch):
    paced = []
    monkeypatch.setattr(ccxt.bitstamp, "throttle", lambda self, cost: paced.append(cost))
    fetch(connect(server, rate_limit=rate_limit))
    assert len(paced) == len(server.requests) * rate_limit


@only_bitstamp
@pytest.mark.parametrize(
    "fault",
    [cut, status(401), status(500), lambda request: request.reply(404, request.path.encode())],
)
def test_credentials_in_api_url_are_sent_but_never_shown(server, fault, caplog):
    caplog.set_level(1)
    url = server.api_url.replace("//", "//desk:hunter%402@") + "?key=sesame123"
    server.fail(fault)
    exchange = connect(server, api_url=url)
    with pytest.raises(SourceError) as caught:
        fetch(exchange)
    assert server.last_headers["Authorization"].endswith(
        base64.b64encode(b"desk:hunter@2").decode()
    )
    assert server.requests[-1].endswith("&key=sesame123")
    assert caught.value.__context__ is None
    shown = caplog.text + "".join(traceback.format_exception(caught.value))
    assert "hunter" not in shown
    assert "sesame" not in shown


@pytest.mark.parametrize("url", ["", "127.0.0.1:1", "ftp://127.0.0.1", "http://u:pw/x@127.0.0.1"])
def test_a_bad_api_url_is_refused_without_being_quoted(url):
    with pytest.raises(InputError, match="api_url must be a web address") as caught:
        Exchange("bitstamp", api_url=url)
    assert "pw/x" not in str(caught.value)


@only_bitstamp
def test_a_wrong_path_in_api_url_is_explained(server):
    with pytest.raises(SourceError, match=r"HTTP 404.*corresponds to https://www.bitstamp.net/api"):
        fetch(connect(server, api_url=server.api_url.removesuffix("/api")))


@only_bitstamp
def test_neither_a_redirect_nor_a_proxy_leads_away_from_api_url(server, monkeypatch):
    with Bitstamp(server.closes) as other:
        monkeypatch.setenv("http_proxy", other.api_url)
        monkeypatch.setenv("no_proxy", "")
        server.fail(status(302, headers={"Location": other.api_url}))
        with pytest.raises(SourceError, match="redirected away"):
            fetch(connect(server))
    assert other.requests == []


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("https://a.example/api/v3/klines?x=1", "http://127.0.0.1/m/api/v3/klines?x=1"),
        ("https://b.example/fapi/v1/info", "http://127.0.0.1/m/fapi/v1/info"),
    ],
)
def test_a_mirror_takes_the_requests_of_all_hosts(url, expected):
    assert Mirror("http://127.0.0.1/m/api/v3/", "https://a.example/api/v3").reroute(url) == expected


def test_with_api_url_no_client_in_ccxt_asks_anywhere_else(monkeypatch):
    asked, sockets = [], []

    def record(adapter, request, **options):
        asked.append(request.url)
        raise requests.ConnectionError

    def refuse(*arguments, **options):
        sockets.append(arguments)
        raise OSError

    monkeypatch.setattr(requests.adapters.HTTPAdapter, "send", record)
    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket.socket, "connect", refuse)
    monkeypatch.setattr(ccxt.Exchange, "sleep", lambda self, milliseconds: None)
    for name in ccxt.exchanges:
        with suppress(InputError, SourceError):
            fetch(Exchange(name, api_url="http://127.0.0.1:1/m", retries=0, rate_limit=False))
    assert len(asked) > len(ccxt.exchanges) / 2
    assert [url for url in asked if not url.startswith("http://127.0.0.1:1/m")] == []
    assert sockets == []
