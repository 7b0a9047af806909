"""Loopback stand-ins for exchanges, with their real page sizes, faults and a request log.

with Kraken({"BTC/USD": closes}) as server:
    server.fail(status(503), times=2)
    connect(server).fetch_closes("BTC/USD", until=day)
"""

import json
import math
import time
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import pandas as pd

from tailwatch.demo.standin import DAY, NOT_FOUND, BitstampStandIn, StandIn
from tailwatch.sources.exchanges.client import Exchange


def today():
    return pd.Timestamp(datetime.now(UTC).date())


def random_closes(days, *, end=None, seed=0):
    """A random walk of daily closes up to `end` (default: yesterday)."""
    index = pd.date_range(end=end or today() - pd.Timedelta(days=1), periods=days)
    steps = 0.02 * np.random.default_rng(seed).standard_t(4, days)
    return pd.Series(100 * np.exp(steps.cumsum()), index)


def status(code, body="{}", headers=None):
    """A fault: this reply instead of the right one."""
    return lambda request: request.reply(code, body.encode(), headers)


HTML = status(200, "<html><h1>Back soon</h1></html>", {"Content-Type": "text/html"})


def cut(request):
    """A fault: the connection closes without a reply."""
    request.close_connection = True


def cut_midway(request):
    """A fault: the connection closes inside the body."""
    request.reply(200, b'{"data": [', {"Content-Length": "5000"})
    request.close_connection = True


def hang(request):
    """A fault: no reply until the client gives up."""
    request.rfile.read(1)
    request.close_connection = True


def trickle(request):
    """A fault: a byte now and then, so that the socket never times out."""
    request.reply(200, b"[", {"Content-Length": "5000"})
    for _ in range(1000):
        time.sleep(0.02)
        request.wfile.write(b" ")


def unframed(body, *headers):
    """A fault: only the closing of the connection marks the body's end."""

    def reply(request):
        request.wfile.write("\r\n".join(["HTTP/1.1 200 OK", *headers, "", ""]).encode() + body)
        request.close_connection = True

    return reply


@dataclass
class _Fault:
    act: object
    match: str
    after: int
    times: float


class Faulty(StandIn):
    """Adds faults, a log of requests, and pairs that are listed but no longer trade."""

    id = ""
    candle_path = ""
    ticker_path = "/ticker"

    def __init__(self, closes):
        super().__init__(closes)
        self.requests = []
        self.last_headers = None
        self.inactive = set()
        self.odd_tickers = {}  # by symbol, the fields that differ from a normal ticker's
        self.edit_page = lambda candles: candles
        self._faults = []

    @property
    def candle_requests(self):
        return [path for path in self.requests if self.candle_path in path]

    def fail(self, fault, *, times=math.inf, after=0, match=None):
        """Fail `times` requests whose URL holds `match` (default: candles), skipping `after`."""
        self._faults.append(
            _Fault(fault, self.candle_path if match is None else match, after, times)
        )

    def heal(self):
        self._faults.clear()

    def handle(self, request):
        self.requests.append(request.path)
        self.last_headers = request.headers
        for fault in self._faults:
            if fault.match in request.path:
                fault.after -= 1
                if -fault.times <= fault.after < 0:
                    return fault.act(request)
        return self.reply_normally(request)

    def reply_normally(self, request):
        super().handle(request)

    def candles(self, symbol, start, end):
        return self.edit_page(super().candles(symbol, start, end))

    def ticker(self, symbol):
        odd = self.odd_tickers.get(symbol, {})
        return super().ticker(symbol) | {name: str(value) for name, value in odd.items()}

    def by_id(self, separator=""):
        return {symbol.replace("/", separator): symbol for symbol in self.closes}


class FileServer(Faulty):
    """Serves `files`, bytes by the last part of the path."""

    def __init__(self, files):
        super().__init__({})
        self.files = files

    def url(self, path):
        return f"{self.api_url}/{path}"

    def reply_normally(self, request):
        request.reply(200, self.files[request.path.partition("?")[0].rpartition("/")[2]])

    def answer(self, path, query):
        return NOT_FOUND


class Bitstamp(Faulty, BitstampStandIn):
    id = "bitstamp"
    candle_path = "/ohlc/"
    idle = ()  # days served with no volume

    def volume(self, second):
        return "0" if len(self.idle) and pd.Timestamp(second, unit="s") in self.idle else "1"

    def market(self, symbol):
        trading = "Disabled" if symbol in self.inactive else "Enabled"
        return super().market(symbol) | {"trading": trading}


class Coinbase(Faulty):
    """Serves a window of at most 300 days, newest first, and refuses a longer one."""

    id = "coinbaseexchange"
    candle_path = "/candles"

    def answer(self, path, query):
        symbols = self.by_id("-")
        if path == "/currencies":
            return 200, []
        if path == "/products":
            return 200, [
                {"id": pair, "status": "delisted" if symbol in self.inactive else "online"}
                for pair, symbol in symbols.items()
            ]
        if path == "/products/spark-lines":  # as old as can be
            return 200, {
                pair: [[0, *[float(self.closes[symbol].iloc[0])] * 4, 1.0]]
                for pair, symbol in symbols.items()
            }
        pair, _, route = path.removeprefix("/products/").partition("/")
        symbol = symbols.get(pair)
        if symbol is None or route not in ("ticker", "candles"):
            return NOT_FOUND
        if route == "ticker":
            ticker = self.ticker(symbol)
            moment = datetime.fromtimestamp(int(ticker.pop("timestamp")), UTC)
            return 200, {"price": ticker.pop("last"), "time": f"{moment:%FT%T}.000000Z"} | ticker
        start, end = (datetime.fromisoformat(query[key]).timestamp() for key in ("start", "end"))
        if end - start > 300 * DAY or query["granularity"] != str(DAY):
            return 400, {"message": "granularity too small for the requested time range"}
        rows = [[t, *[c and float(c)] * 4, 1.0] for t, c in self.candles(symbol, start, end)]
        return 200, rows[::-1]


class Binance(Faulty):
    """Serves the first 1,000 candles from the start, skipping ahead over days without any."""

    id = "binance"
    api_path = "/api/v3"
    candle_path = "/klines"

    def answer(self, path, query):
        symbols = self.by_id()
        if path == "/api/v3/exchangeInfo":
            return 200, {"symbols": [self.market(*item) for item in symbols.items()]}
        if path == "/api/v3/ticker/24hr":
            pairs = json.loads(query["symbols"]) if "symbols" in query else list(symbols)
            if "symbol" in query:
                return 200, self.statistics(query["symbol"], symbols[query["symbol"]])
            return 200, [self.statistics(pair, symbols[pair]) for pair in pairs]
        if path != "/api/v3/klines":
            return NOT_FOUND
        if query["symbol"] not in symbols or query["interval"] != "1d":
            return 400, {"code": -1121, "msg": "Invalid symbol."}
        candles = self.candles(symbols[query["symbol"]], int(query["startTime"]) / 1000, math.inf)
        limit = min(int(query.get("limit", 500)), 1000)
        return 200, [[t * 1000, c, c, c, c, "1"] for t, c in candles[:limit]]

    def statistics(self, pair, symbol):
        ticker = self.ticker(symbol)
        prices = {f"{name}Price": ticker[name] for name in ("last", "bid", "ask")}
        when = {"closeTime": int(ticker["timestamp"]) * 1000}
        return {"symbol": pair, "bidQty": "1", "volume": ticker["volume"]} | prices | when

    def market(self, pair, symbol):
        base, quote = symbol.split("/")
        state = "BREAK" if symbol in self.inactive else "TRADING"
        return {"symbol": pair, "baseAsset": base, "quoteAsset": quote, "status": state}


class Kraken(Faulty):
    """Serves only the newest 720 candles, and reports errors inside a 200."""

    id = "kraken"
    candle_path = "/OHLC"
    ticker_path = "/Ticker"

    def answer(self, path, query):
        symbols = {pair.replace("BTC", "XBT"): symbol for pair, symbol in self.by_id().items()}
        if path == "/0/public/Assets":
            result = {}
        elif path == "/0/public/AssetPairs":
            result = {pair: self.market(pair, symbol) for pair, symbol in symbols.items()}
        elif path == "/0/public/Ticker":
            pairs = query["pair"].split(",") if "pair" in query else symbols
            result = {pair: self.untimed_ticker(symbols[pair]) for pair in pairs}
        elif path != "/0/public/OHLC":
            return NOT_FOUND
        elif query["pair"] not in symbols or query["interval"] != "1440":
            return 200, {"error": ["EQuery:Unknown asset pair"]}
        else:
            newest = self.candles(symbols[query["pair"]], 0, math.inf)[-720:]
            rows = [[t, c, c, c, c, c, "1", 1] for t, c in newest if t > int(query["since"])]
            result = {query["pair"]: rows, "last": rows[-1][0] if rows else 0}
        return 200, {"error": [], "result": result}

    def untimed_ticker(self, symbol):
        ticker = self.ticker(symbol)
        sides = {name[0]: [ticker[name], "1", "1.0"] for name in ("ask", "bid")}
        return sides | {"c": [ticker["last"], "1"], "v": [ticker["volume"]] * 2}

    def market(self, pair, symbol):
        base, quote = symbol.replace("BTC", "XBT").split("/")
        state = "cancel_only" if symbol in self.inactive else "online"
        return {"base": base, "quote": quote, "altname": pair, "status": state}


class Mexc(Faulty):
    """Serves the window asked for, which ccxt narrows to half the page size that it declares."""

    id = "mexc"
    candle_path = "/klines"

    def answer(self, path, query):
        symbols = self.by_id()
        if path.endswith("/exchangeInfo"):
            return 200, {"symbols": [self.market(*item) for item in symbols.items()]}
        if not path.endswith("/klines"):
            return 200, {"success": True, "code": 0, "data": []}
        start, end = (int(query[key]) / 1000 for key in ("startTime", "endTime"))
        candles = self.candles(symbols[query["symbol"]], start, end)[:500]
        return 200, [[t * 1000, c, c, c, c, "1"] for t, c in candles]

    def market(self, pair, symbol):
        base, quote = symbol.split("/")
        return {"symbol": pair, "baseAsset": base, "quoteAsset": quote, "status": "1"} | {
            "isSpotTradingAllowed": True
        }


class Okx(Faulty):
    """Serves the newest 300 candles strictly between two moments, newest first."""

    id = "okx"
    candle_path = "candles"

    def answer(self, path, query):
        symbols = self.by_id("-")
        if path.endswith("/instruments"):
            data = [self.market(pair) for pair in symbols if query["instType"] == "SPOT"]
        else:
            start, end = (int(query["before"]) + 1) / 1000, (int(query["after"]) - 1) / 1000
            candles = self.candles(symbols[query["instId"]], start, end)[::-1][:300]
            data = [[str(t * 1000), c, c, c, c, "1", "1", "1", "1"] for t, c in candles]
        return 200, {"code": "0", "msg": "", "data": data}

    def market(self, pair):
        base, quote = pair.split("-")
        return {"instId": pair, "instType": "SPOT", "baseCcy": base, "quoteCcy": quote} | {
            "state": "live"
        }


ALL = (Bitstamp, Coinbase, Binance, Kraken)


def connect(server, **options):
    """The real client, pointed at a stand-in, with no pauses unless asked for."""
    quick = {"api_url": server.api_url, "rate_limit": False, "backoff": 0}
    return Exchange(server.id, **quick | options)
