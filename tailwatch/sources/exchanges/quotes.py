"""Live quotes from a ccxt exchange: many pairs in one request, where it allows that."""

import math
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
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
# Kraken's words, which ccxt takes for a passing error.
_UNKNOWN_PAIR = "Unknown asset pair"

Ticker = Mapping[str, Any]


@dataclass(frozen=True)
class Quotes:
    """Every symbol that was asked for is a key of one of the two."""

    found: dict[str, Quote] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)

    def fail(self, symbol: str, error: Exception) -> None:
        self.problems[symbol] = str(error).replace(f" {MISSED_DAYS}.", "")  # A check misses none.


class _Refused(SourceError):
    """The exchange is up, and another request may do."""


def fetch_quotes(exchange: Exchange, symbols: Iterable[str]) -> Quotes:
    """A pair that fails takes no other with it."""
    quotes, markets = Quotes(), []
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
            markets.append(market)
    for group in _alike(markets):
        try:
            tickers = _together(exchange, group)
        except SourceError as error:
            for market in group:
                quotes.fail(market["symbol"], error)
            continue
        received = time.time()
        has_books = any(_price(t.get(side)) for t in tickers.values() for side in ("bid", "ask"))
        for symbol in (market["symbol"] for market in group):
            try:
                ticker = tickers.get(symbol) or _request(exchange, "fetch_ticker", symbol)
                now = received if symbol in tickers else time.time()
                if not (has_books or _price(ticker.get("bid")) or _price(ticker.get("ask"))):
                    ticker = {**ticker, **_top_of_book(exchange, symbol)}
                quotes.found[symbol] = _as_quote(ticker, now)
            except SourceError as error:
                quotes.fail(symbol, error)
    return quotes


def _alike(markets: Sequence[Market]) -> Iterator[list[Market]]:
    """Spot pairs and each kind of contract have addresses of their own."""
    groups = defaultdict(list)
    for market in markets:
        groups[market["type"], market.get("subType")].append(market)
    yield from groups.values()


def _together(exchange: Exchange, markets: Sequence[Market]) -> Mapping[str, Ticker]:
    """As many of the tickers as one request gives, which may be none."""
    if quirks_of(exchange.id).tickers_one_by_one:
        return {}
    symbols = [market["symbol"] for market in markets]
    # One name that the exchange rejects spoils a request by name, but not one for the whole list.
    choices = [symbols, None] if len(symbols) <= _MOST_NAMED else [None, symbols]
    for named in choices if markets[0]["spot"] else [symbols]:
        with suppress(_Refused):
            return dict(_request(exchange, "fetch_tickers", named))
    return {}


def _top_of_book(exchange: Exchange, symbol: str) -> Ticker:
    """For a ticker without bid and ask: some venues never put them there."""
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
    """Exchanges write an empty side of the book as 0."""
    return float(value) if isinstance(value, int | float) and 0 < value < math.inf else None
