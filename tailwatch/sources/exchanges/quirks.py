"""Facts about exchanges that ccxt does not declare."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

# Stands for the market's own id in `Quirks.candles_at`.
MARKET_ID = "{market}"


@dataclass(frozen=True)
class Quirks:
    # How many of the newest daily candles are served, if not all.
    depth: int | None = None
    # The keys that lead to the list of candles in a reply. ccxt reads a reply that lacks them as
    # an empty page, which would leave a hole in the history.
    candles_at: tuple[str, ...] | None = None
    # Exchanges to suggest when this one blocks the user's address.
    alternatives: tuple[str, ...] = ("bitstamp", "coinbaseexchange")
    # Whether `fetch_tickers` must be avoided. Coinbase's reads a chart's points, which have no
    # bid and ask and may be of any age.
    tickers_one_by_one: bool = False
    ccxt_options: Mapping[str, Any] = field(default_factory=dict)


_QUIRKS = {
    "binance": Quirks(
        candles_at=(),
        alternatives=("binanceus", "bitstamp"),
        # Futures are listed by two more hosts, and have ids of their own in ccxt.
        ccxt_options={"fetchMarkets": {"types": ["spot"]}},
    ),
    "binanceus": Quirks(candles_at=()),
    "bitstamp": Quirks(candles_at=("data", "ohlc"), alternatives=("coinbaseexchange", "kraken")),
    "coinbaseexchange": Quirks(
        candles_at=(), alternatives=("bitstamp", "kraken"), tickers_one_by_one=True
    ),
    "kraken": Quirks(depth=720, candles_at=("result", MARKET_ID)),
}

# Exchanges whose kinds of market go by different ccxt ids.
FAMILIES = (
    {"spot": "binance", "linear": "binanceusdm", "inverse": "binancecoinm"},
    {"spot": "kraken", "linear": "krakenfutures", "inverse": "krakenfutures"},
    {"spot": "kucoin", "linear": "kucoinfutures", "inverse": "kucoinfutures"},
    {"spot": "coinbaseexchange", "linear": "coinbaseinternational"},
)


def quirks_of(exchange_id: str) -> Quirks:
    return _QUIRKS.get(exchange_id, Quirks())
