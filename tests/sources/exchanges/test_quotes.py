import time

import pytest

from tailwatch.sources.exchanges.quotes import fetch_quotes
from tests.standins import ALL, HTML, Binance, Bitstamp, Coinbase, Kraken, connect, random_closes
from tests.standins import status as answer

CLOSES = random_closes(3)
PAIRS = ["BTC/USD", "ETH/USD", "XRP/USD"]
every_exchange = pytest.mark.parametrize("kind", ALL)


def ask(server, symbols=None):
    with connect(server, retries=0) as exchange:
        return fetch_quotes(exchange, symbols or server.closes)


@every_exchange
def test_a_quote_has_the_last_trade_bid_and_ask(kind):
    with kind(dict.fromkeys(PAIRS, CLOSES)) as server:
        server.live = {"BTC/USD": 70.0, "ETH/USD": 7.0, "XRP/USD": 0.7}
        quotes = ask(server)
    assert not quotes.problems
    for symbol, price in server.live.items():
        quote = quotes.found[symbol]
        assert (quote.last, quote.doubt) == (price, None)
        assert quote.bid < price < quote.ask


@pytest.mark.parametrize("kind", [Bitstamp, Binance, Kraken])
@pytest.mark.parametrize("count", [5, 500])
def test_any_number_of_pairs_takes_one_short_request(kind, count):
    with kind({f"C{number}/USD": CLOSES for number in range(count)}) as server:
        assert len(ask(server).found) == count
    (request,) = (path for path in server.requests if server.ticker_path in path)
    assert len(request) < 2000


@every_exchange
def test_each_bad_pair_is_named_and_holds_up_no_other(kind):
    odd = {
        "EMPTY/USD": {"bid": 0, "ask": 0},
        "IDLE/USD": {"volume": 0},
        "OLD/USD": {"timestamp": int(time.time()) - 7200},
        "JUNK/USD": {"last": "n/a", "bid": "n/a", "ask": "n/a"},
    }
    with kind(dict.fromkeys([*odd, "HALT/USD", "BTC/USD"], CLOSES)) as server:
        server.odd_tickers, server.inactive = odd, {"HALT/USD"}
        quotes = ask(server, ["NONE/USD", *server.closes])
    doubts = {symbol: quote.doubt for symbol, quote in quotes.found.items()}
    assert "NONE/USD" in quotes.problems["NONE/USD"]
    assert doubts["BTC/USD"] is None
    assert "empty" in doubts["EMPTY/USD"]
    assert "traded" in doubts["IDLE/USD"]
    assert "suspended" in doubts["HALT/USD"]
    assert kind is Kraken or "old" in doubts["OLD/USD"]
    assert doubts.get("JUNK/USD") or quotes.problems["JUNK/USD"]


@pytest.mark.parametrize(
    ("kind", "refusal"),
    [
        (Kraken, answer(200, '{"error": ["EQuery:Unknown asset pair"]}')),
        (Binance, answer(400, '{"code": -1121, "msg": "Invalid symbol."}')),
    ],
)
def test_a_name_that_spoils_the_request_costs_one_more(kind, refusal):
    with kind(dict.fromkeys(PAIRS, CLOSES)) as server:
        server.fail(refusal, match="ETHUSD")
        assert list(ask(server).found) == PAIRS
    assert sum(server.ticker_path in path for path in server.requests) == 2


def test_a_pair_that_the_list_leaves_out_is_asked_for_alone():
    with Bitstamp(dict.fromkeys(PAIRS, CLOSES)) as server:
        server.fail(answer(200, "[]"), match="/ticker/", times=1)
        server.fail(answer(404), match="/ticker/ethusd")
        quotes = ask(server)
    assert list(quotes.found) == ["BTC/USD", "XRP/USD"]
    assert "404" in quotes.problems["ETH/USD"]


def test_a_ticker_without_bid_and_ask_is_completed_from_the_order_book():
    order_book = '{"bids": [["69.9", "1", 1]], "asks": [["70.1", "1", 1]], "sequence": 1}'
    with Coinbase({"BTC/USD": CLOSES}) as server:
        server.fail(answer(200, '{"price": "70"}'), match="/ticker")
        server.fail(answer(200, order_book), match="/book")
        assert ask(server).found["BTC/USD"].cleaned_price(100) == 70


@every_exchange
@pytest.mark.parametrize("fault", [answer(503), HTML])
@pytest.mark.parametrize("markets_too", [False, True])
def test_an_outage_is_reported_for_every_pair(kind, fault, markets_too):
    with kind(dict.fromkeys(PAIRS, CLOSES)) as server:
        server.fail(fault, match="/" if markets_too else server.ticker_path)
        quotes = ask(server)
    assert list(quotes.problems) == PAIRS
    for problem in quotes.problems.values():
        assert problem.startswith(kind.id)
        assert "missed days" not in problem
