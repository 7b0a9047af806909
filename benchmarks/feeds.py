"""CPU time of a daily update of one asset with ten years of closes: python -m benchmarks.feeds

The peer is ccxt's own `fetch_ohlcv` for the same candles. The server runs in another process.
"""

import multiprocessing
import time
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from multiprocessing.connection import Connection

import ccxt
import numpy as np
import pandas as pd

from tailwatch.common.dated import Dated
from tailwatch.demo.standin import BitstampStandIn
from tailwatch.sources.exchanges.client import Exchange
from tailwatch.sources.merging.updates import Feed, from_exchange, from_file

PAIR = "BTC/USD"
ROUNDS, CALLS = 7, 100


def serve(closes: pd.Series, pipe: Connection) -> None:
    with BitstampStandIn({PAIR: closes}) as server:
        pipe.send(server.api_url)
        pipe.recv()


def cpu_milliseconds(cases: dict[str, Callable[[], object]]) -> dict[str, float]:
    """The median over rounds, in each of which the cases take turns."""
    times: dict[str, list[float]] = {name: [] for name in cases}
    for _ in range(ROUNDS):
        for name, call in cases.items():
            start = time.process_time()
            for _ in range(CALLS):
                call()
            times[name].append((time.process_time() - start) * 1000 / CALLS)
    return {name: float(np.median(values)) for name, values in times.items()}


def main() -> None:
    days = pd.date_range(end=datetime.now(UTC).date() - timedelta(1), periods=3653)
    closes = pd.Series(100 * np.exp(np.random.default_rng(0).normal(0, 0.02, 3653).cumsum()), days)
    file = Dated.of(closes)
    feed = Feed(file[:-1], "bitstamp", PAIR, None, True)
    seeded = Feed(feed.closes, "bitstamp", PAIR, days[2932].date(), True)
    history, rounded = file[:3000], Dated.of(closes.round(2))
    ours, theirs = multiprocessing.Pipe()
    server = multiprocessing.Process(target=serve, args=(closes, theirs), daemon=True)
    server.start()
    url = ours.recv()
    peer = ccxt.bitstamp({"urls": {"api": {"public": url}}, "enableRateLimit": False})
    since = int(days[-10].timestamp() * 1000)
    with Exchange("bitstamp", api_url=url, rate_limit=False) as exchange:

        def update(feed: Feed, history: Dated | None = None) -> object:
            return from_exchange(
                feed, exchange, PAIR, until=date.max, revisit_days=7, history=history
            )

        times = cpu_milliseconds(
            {
                "ccxt alone, storing nothing": lambda: peer.fetch_ohlcv(PAIR, "1d", since, 11),
                "from an exchange": lambda: update(feed),
                "with a history file": lambda: update(seeded, history),
                "from a file, once read": lambda: from_file(feed, file),
                "from a file with fewer decimals": lambda: from_file(feed, rounded),
            }
        )
    ours.send("stop")
    server.join()
    peer_time = next(iter(times.values()))
    for name, milliseconds in times.items():
        print(f"{name:34}{milliseconds:6.2f} ms{milliseconds / peer_time:6.2f} × ccxt")


if __name__ == "__main__":
    main()
