"""Live quotes from a ccxt exchange: many pairs in one request, where it allows that."""

import math
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import ccxt

from tailwatch.errors import InputError, SourceError
from tailwatch.screening.live_price import Quote
from tailwatch.sources.exchanges.client import Exchange, Market
from tailwatch.sources.exchanges.quirks import quirks_of
from tailwatch.sources.web.failures import MISSED_DAYS, Failure, Kind

# More names than this may not fit in a URL. The whole list costs an exchange no more.
_MOST_NAMED = 100
# Kraken's words, which ccxt takes for a temporary error.
_UNKNOWN_PAIR = "Unknown asset pair"

Ticker = Mapping[str, Any]


@dataclass(frozen=True)
class Quotes:
    """The quotes found, and the problem of each other symbol that was asked for."""

    found: dict[str, Quote] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)

    def fail(self, symbol: str, error: Exception) -> None:
        # A failed quote leaves no days to be fetched later.
        self.problems[symbol] = str(error).replace(f" {MISSED_DAYS}.", "")


class _Refused(SourceError):
    """The exchange is up, and a different request may succeed."""


def fetch_quotes(exchange: Exchange, symbols: Iterable[str]) -> Quotes:
    """Fetch a quote for each symbol. One pair's failure does not affect the others."""
    quotes, groups = Quotes(), defaultdict(list)
    for symbol in dict.fromkeys(symbols):
        try:
            market = exchange.market(symbol)
        except (InputError, SourceError) as error:
            quotes.fail(symbol, error)
            continue
        if market["active"] is False:
            # Kraken leaves these out in silence, and Binance repeats their last trade for ever.
            quotes.found[symbol] = Quote(suspended=True)
        else:
            # Spot pairs and each kind of contract have endpoints of their own.
            groups[market["type"], market.get("subType")].append(market)
    for group in groups.values():
        try:
            tickers = _fetch_together(exchange, group)
        except SourceError as error:
            for market in group:
                quotes.fail(market["symbol"], error)
            continue
        received = time.time()
        has_sides = any(_price(t.get(side)) for t in tickers.values() for side in ("bid", "ask"))
        for symbol in (market["symbol"] for market in group):
            try:
                ticker = tickers.get(symbol) or _request(exchange, "fetch_ticker", symbol)
                now = received if symbol in tickers else time.time()
                if not (has_sides or _price(ticker.get("bid")) or _price(ticker.get("ask"))):
                    ticker = {**ticker, **_best_bid_and_ask(exchange, symbol)}
                quotes.found[symbol] = _as_quote(ticker, now)
            except SourceError as error:
                quotes.fail(symbol, error)
    return quotes


def _fetch_together(exchange: Exchange, markets: Sequence[Market]) -> Mapping[str, Ticker]:
    """Fetch as many of the tickers as one request gives, which may be none."""
    if quirks_of(exchange.id).tickers_one_by_one:
        return {}
    symbols = [market["symbol"] for market in markets]
    # One name that the exchange rejects spoils a request by name, but not one for the whole list.
    choices = [symbols, None] if len(symbols) <= _MOST_NAMED else [None, symbols]
    for named in choices if markets[0]["spot"] else [symbols]:
        with suppress(_Refused):
            return dict(_request(exchange, "fetch_tickers", named))
    return {}


def _best_bid_and_ask(exchange: Exchange, symbol: str) -> Ticker:
    """Read the bid and ask from the order book, since some exchanges' tickers lack them."""
    try:
        book = _request(exchange, "fetch_order_book", symbol)
    except _Refused:
        return {}
    return {side: book[f"{side}s"][0][0] for side in ("bid", "ask") if book[f"{side}s"]}


def _request(exchange: Exchange, method: str, argument: object) -> Any:
    def request(client: Any) -> Any:
        try:
            return getattr(client, method)(argument)
        except (ccxt.BaseError, Failure) as error:
            if _UNKNOWN_PAIR in str(error):
                raise Failure(Kind.REFUSED, "no longer knows the pair") from None
            raise
        except Exception as error:
            if hasattr(error.__context__, "response"):
                raise
            # The reply came, and ccxt's parser tripped on it, perhaps on one pair's entry.
            what = f"sent a quote that ccxt cannot read ({type(error).__name__})"
            raise Failure(Kind.REFUSED, what) from None

    try:
        return exchange.call(request)
    except Failure as failure:
        error = _Refused if failure.kind is Kind.REFUSED else SourceError
        message = exchange.explain(failure)
    # Raised outside the handler, so that no chained error carries the mirror's address.
    raise error(message)


def _as_quote(ticker: Ticker, now: float) -> Quote:
    stamp = ticker.get("timestamp")
    return Quote(
        last=_price(ticker.get("last")),
        bid=_price(ticker.get("bid")),
        ask=_price(ticker.get("ask")),
        age=now - stamp / 1000 if stamp else None,
        idle=ticker.get("baseVolume") == 0,
    )


def _price(value: object) -> float | None:
    """A positive price, or None. Exchanges write an empty side of the order book as 0."""
    return float(value) if isinstance(value, int | float) and 0 < value < math.inf else None
