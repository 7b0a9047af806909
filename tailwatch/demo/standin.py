"""A loopback server that answers ccxt as Bitstamp does, so that the real client runs offline."""

import json
import math
import socket
import threading
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from http.server import BaseHTTPRequestHandler
from socketserver import BaseRequestHandler, ThreadingTCPServer
from typing import Any, Self
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd

DAY = 86_400
NOT_FOUND = 404, {"message": "NotFound"}


class StandIn(ABC):
    """Serves `closes`, a Series by symbol, on a free port for the length of a `with` block.

    `closes` may be changed meanwhile. Each index entry is a candle's opening time in UTC, so an
    entry for today is served as the unfinished candle. NaN is served as a null close.
    A symbol's ticker is at its price in `live`, or else at its last close.
    """

    api_path = ""

    def __init__(self, closes: dict[str, pd.Series]) -> None:
        self.closes = closes
        self.live: dict[str, float] = {}

    def __enter__(self) -> Self:
        self.connections: set[socket.socket] = set()
        self._server = LoopbackServer(type("Handler", (Handler,), {"stand_in": self}))
        self._server.start()
        self.api_url = f"http://127.0.0.1:{self._server.port}{self.api_path}"
        return self

    def __exit__(self, *exception: object) -> None:
        self._server.stop()
        for connection in list(self.connections):
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    @abstractmethod
    def answer(self, path: str, query: dict[str, str]) -> tuple[int, Any]:
        """The status and JSON for a request."""

    def handle(self, request: "Handler") -> None:
        url = urlsplit(request.path)
        status, payload = self.answer(url.path, dict(parse_qsl(url.query)))
        request.reply(status, json.dumps(payload).encode())

    def ticker(self, symbol: str) -> dict[str, str]:
        """A symbol's ticker, with the field names that Bitstamp uses."""
        last = float(self.live[symbol] if symbol in self.live else self.closes[symbol].iloc[-1])
        prices = {"last": last, "bid": last * 0.9999, "ask": last * 1.0001, "volume": 1}
        return {name: repr(price) for name, price in prices.items()} | {
            "timestamp": str(int(time.time()))
        }

    def candles(self, symbol: str, start: float, end: float) -> list[tuple[int, str | None]]:
        """Opening second and close of the candles that open from `start` to `end`, inclusive."""
        closes = self.closes[symbol]
        opens = closes.index.to_numpy().astype("datetime64[s]").astype(np.int64)
        inside = (start <= opens) & (opens <= end)
        return [
            (second, None if math.isnan(close) else repr(close))
            for second, close in zip(
                opens[inside].tolist(), closes.to_numpy(float)[inside].tolist(), strict=True
            )
        ]


class BitstampStandIn(StandIn):
    """Bitstamp's list of markets, its tickers, and its daily candles, at most 1,000 a page."""

    api_path = "/api"
    page_size = 1000

    def __init__(self, closes: dict[str, pd.Series]) -> None:
        super().__init__(closes)
        self._symbols: dict[str, str] = {}

    def answer(self, path: str, query: dict[str, str]) -> tuple[int, Any]:
        if path == "/api/v2/markets/":
            return 200, [self.market(symbol) for symbol in self.closes]
        if path == "/api/v2/ticker/":
            return 200, [self.ticker(symbol) | {"pair": symbol} for symbol in self.closes]
        route, _, pair = path.removeprefix("/api/v2/").rstrip("/").partition("/")
        symbol = self._symbol(pair)
        if symbol is None or route not in ("ticker", "ohlc"):
            return NOT_FOUND
        if route == "ticker":
            return 200, self.ticker(symbol)
        if query.get("step") != str(DAY) or not {"limit", "end"} <= query.keys():
            return 400, {"status": "error", "reason": "Expected step=86400, limit and end."}
        # Given an end, Bitstamp counts back from it and ignores the start.
        end, limit = int(query["end"]), min(int(query["limit"]), self.page_size)
        ohlc = [
            {"timestamp": str(t), "open": c, "high": c, "low": c, "close": c}
            | {"volume": self.volume(t)}
            for t, c in self.candles(symbol, end - limit * DAY + 1, end)
        ]
        return 200, {"data": {"pair": symbol, "ohlc": ohlc}}

    def _symbol(self, pair: str) -> str | None:
        if self._symbols.get(pair) not in self.closes:
            self._symbols = {_pair(symbol): symbol for symbol in self.closes}
        return self._symbols.get(pair)

    def volume(self, second: int) -> str:
        return "1"

    def market(self, symbol: str) -> dict[str, str]:
        base, quote = symbol.split("/")
        return {
            "market_symbol": _pair(symbol),
            "base_currency": base,
            "counter_currency": quote,
            "market_type": "SPOT",
            "trading": "Enabled",
            "description": f"{base} / {quote}",
            "minimum_order_value": "10",
        }


def _pair(symbol: str) -> str:
    return symbol.replace("/", "").lower()


class LoopbackServer(ThreadingTCPServer):
    """Serves on 127.0.0.1 from a thread, and stops without waiting for a polling interval."""

    allow_reuse_address = daemon_threads = True

    def __init__(self, handler: type[BaseRequestHandler], port: int = 0) -> None:
        super().__init__(("127.0.0.1", port), handler)
        self.port = self.server_address[1]
        self.stopped = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self.stopped.set()
        socket.create_connection(("127.0.0.1", self.port)).close()  # Wakes the thread.
        self._thread.join()
        self.server_close()

    def verify_request(self, request: object, client_address: object) -> bool:
        return not self.stopped.is_set()

    def _serve(self) -> None:
        while not self.stopped.is_set():
            self.handle_request()


class Handler(BaseHTTPRequestHandler):
    stand_in: StandIn
    protocol_version = "HTTP/1.1"
    # Otherwise each reply on a kept connection waits 40 ms for an acknowledgement.
    disable_nagle_algorithm = True

    def handle(self) -> None:
        self.stand_in.connections.add(self.connection)
        with suppress(ConnectionError):
            super().handle()
        self.stand_in.connections.discard(self.connection)

    def do_GET(self) -> None:
        self.stand_in.handle(self)

    def reply(self, status: int, body: bytes, headers: dict[str, str] | None = None) -> None:
        self.send_response(status)
        usual = {"Content-Type": "application/json", "Content-Length": str(len(body))}
        for name, value in (usual | (headers or {})).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """Log nothing."""
