"""Daily closes from any ccxt exchange that serves daily candles."""

import logging
import math
import re
import textwrap
import time
from collections.abc import Callable
from datetime import date
from functools import cache, partial
from typing import Any, Self

import ccxt

from tailwatch.common.arrays import as_date, day_number
from tailwatch.common.text import suggest
from tailwatch.errors import InputError, SourceError
from tailwatch.network.outbound import is_web_address
from tailwatch.network.secrets import scrub
from tailwatch.sources.exchanges.candles import DAY_MS, Candle, Fetched, daily_closes, is_intraday
from tailwatch.sources.exchanges.hints import explain_unlisted
from tailwatch.sources.exchanges.paging import EARLIEST_START, Pager
from tailwatch.sources.exchanges.quirks import MARKET_ID, quirks_of
from tailwatch.sources.exchanges.spans import read_span
from tailwatch.sources.exchanges.transport import Mirror, Transport
from tailwatch.sources.web import failures
from tailwatch.sources.web.failures import Failure, Kind, Retrier, unreadable

# No coin is older. The few markets that are (shares, currencies) are followed further back.
_FIRST_COIN_DAY = day_number(date(2009, 1, 1))
_FIRST_POSSIBLE_DAY = EARLIEST_START + 1  # a page begins a day early
_LARGEST_PAGE = 1000
_UNDECLARED_PAGE = 100
_LONGEST_LAUNCH = 30  # days from a listing to the first candle

Market = dict[str, Any]


class Exchange:
    """A client for one exchange, kept for one run. Use it from one thread at a time.

    Markets are loaded once, and a block or an outage is remembered for the life of the object.
    `api_url` replaces the exchange's public address, and then no request goes anywhere else.
    `timeout` and `backoff` are in seconds; the back-off doubles with each of the `retries`.
    `rate_limit=False` drops ccxt's pauses between requests, which a private mirror does not need.
    """

    def __init__(
        self,
        exchange_id: str,
        *,
        api_url: str | None = None,
        timeout: float = failures.TIMEOUT,
        retries: int = failures.RETRIES,
        backoff: float = failures.BACKOFF,
        rate_limit: bool = True,
    ) -> None:
        self._official = _public_address(exchange_id)
        if not (0 < timeout <= 3600 and retries >= 0 and backoff >= 0):
            raise InputError(
                "timeout must be above 0 and at most 3600; retries and backoff cannot be negative."
            )
        if api_url is not None and not is_web_address(api_url):
            raise InputError(  # It may hold a password, so it is not quoted.
                "api_url must be a web address such as http://127.0.0.1:8000/api, "
                "with any special characters in a password percent-encoded."
            )
        self.id = exchange_id
        self._secrets = [api_url] if api_url else []
        self._quirks = quirks_of(exchange_id)
        self._retrier = Retrier(retries=retries, backoff=backoff)
        self._transport = Transport(
            Mirror(api_url, self._official) if api_url else None,
            alternatives=self._quirks.alternatives,
        )
        self._settings = {"timeout": timeout * 1000, "enableRateLimit": rate_limit}
        self._client: Any = None
        self._no_markets: str | None = None
        # The starts asked for under each request's text. Several show that ccxt sent no start.
        self._starts: dict[str, set[int]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.close()

    def fetch_closes(self, symbol: str, *, since: date | None = None, until: date) -> Fetched:
        """Fetch the closes of finished candles from `since` (default: the first) to `until`.

        Both days count. Either the whole span is fetched or SourceError is raised, so that a
        failure cannot leave a hole. A symbol that the exchange does not list is an InputError.
        """
        market = self.market(symbol)
        # Read before asking: a candle that ends while the reply travels is still unfinished in it.
        now = int(time.time() * 1000)
        today = now // DAY_MS
        first = None if since is None else max(day_number(since), _FIRST_POSSIBLE_DAY)
        last = max(min(day_number(until), today - 1), _FIRST_POSSIBLE_DAY)
        pager = self._candles(market, first, last, today)
        finished = [candle for candle in pager.candles if candle.opens + DAY_MS <= now]
        closes, oddities, idle = daily_closes(finished, first or 0, last)
        remarks = [*oddities, *self._depth_remarks(pager, market, first, today)]
        if market["active"] is False:
            remarks.append("has delisted or suspended this pair, so expect no new closes")
        elif since is None and not closes:
            remarks.append(f"has no finished daily candle up to {until}")
        return Fetched(closes, tuple(f"{symbol}: {self.id} {remark}." for remark in remarks), idle)

    def call(self, request: Callable[[Any], Any]) -> Any:
        """Return `request(client)` with retries, or raise Failure. Call `market` first."""
        return self._retrier.call(partial(request, self._client))

    def market(self, symbol: str) -> Market:
        if self._client is None and self._no_markets is None:
            try:
                self._client = self._retrier.call(self._connect)
            except Failure as failure:
                self._no_markets = self.explain(failure)
                if failure.kind is Kind.REFUSED and self._secrets:
                    self._no_markets += f" Check that api_url corresponds to {self._official}."
        if self._no_markets is not None:
            raise SourceError(self._no_markets)
        if symbol not in self._client.markets:
            raise InputError(explain_unlisted(self.id, symbol, self._client.markets))
        return self._client.markets[symbol]

    def _connect(self) -> Any:
        # A new client for each attempt, since some keep a bad list of markets in a cache.
        client = getattr(ccxt, self.id)(
            {**self._settings, "options": {**self._quirks.ccxt_options}}
        )
        client.session = self._transport
        # ccxt takes any 400 or 404 for an outage. Without that, its errors quote the body.
        client.httpExceptions = {}
        # ccxt logs whole replies at DEBUG, and an error page may echo the mirror's address.
        client.logger = logging.Logger("ccxt", logging.INFO)
        if not any(market.get("base") for market in client.load_markets().values()):
            raise unreadable("no markets")
        return client

    def _candles(self, market: Market, first: int | None, last: int, today: int) -> Pager:
        def walk(pager: Pager) -> None:
            pager.walk(min(_FIRST_COIN_DAY, last) if first is None else first, last)
            if first is None and any(candle.day < _FIRST_COIN_DAY + 7 for candle in pager.candles):
                pager.walk(_FIRST_POSSIBLE_DAY, min(_FIRST_COIN_DAY, last))

        self._starts = {}
        declared = _declared_page(self._client.features, market)
        try:
            return read_span(
                partial(self._page, market),
                self._retrier,
                walk,
                page_size=min(declared or _UNDECLARED_PAGE, _LARGEST_PAGE),
                largest_page=declared or _LARGEST_PAGE,
                today=today,
            )
        except Failure as failure:
            message = self.explain(failure)
        if market["active"] is False:
            message += " The pair is delisted or suspended; if that lasts, remove the asset."
        # Raised outside the handler, so that no chained error carries the mirror's address.
        raise SourceError(f"{market['symbol']}: {message}")

    def _page(self, market: Market, day: int, limit: int) -> list[Candle]:
        rows = self._client.fetch_ohlcv(market["symbol"], "1d", day * DAY_MS, limit)
        request = self._transport.last_request
        self._starts.setdefault(re.sub(rf"\b{limit}\b", "", request), set()).add(day)
        if self._quirks.candles_at is not None:
            listed = self._transport.last_reply
            for key in self._quirks.candles_at:
                key = market["id"] if key == MARKET_ID else key
                listed = listed.get(key) if isinstance(listed, dict) else None
            if not isinstance(listed, list):
                raise unreadable("JSON that has no list of candles")
        page = [Candle(int(row[0]), row[4], row[5] if len(row) > 5 else None) for row in rows]
        if is_intraday(page):
            raise Failure(Kind.REFUSED, "sent intraday candles when asked for daily ones")
        return page

    def _depth_remarks(
        self, pager: Pager, market: Market, first: int | None, today: int
    ) -> list[str]:
        """Explain why days that were asked for may be missing before the oldest candle."""
        oldest = min((candle.day for candle in pager.candles), default=pager.floor)
        if first is not None and first >= oldest:
            return []
        depth = self._quirks.depth
        listed = (market.get("created") or math.inf) / DAY_MS
        if pager.floor > EARLIEST_START and oldest <= pager.floor + 2:
            why = "refuses an earlier start"
        elif not pager.candles:
            return []
        # A newer pair has simply not traded for that long. Today's candle may count or not.
        elif depth and today - oldest in (depth - 1, depth):
            why = f"serves only the newest {depth} days"
        elif pager.ignores_start or any(len(starts) > 1 for starts in self._starts.values()):
            why = "ignores the start asked for and serves only its newest days"
        elif listed + _LONGEST_LAUNCH < oldest:
            why = f"serves only its newest days of a pair listed on {as_date(int(listed))}"
        else:
            return []
        return [
            f"{why}, so nothing before {as_date(oldest)}; "
            "give the asset a history_file to supply older closes"
        ]

    def explain(self, failure: Failure) -> str:
        """Word a failure in one line without secrets, though it may quote a whole web page."""
        text = scrub(str(failure), self._secrets)
        text = textwrap.shorten(re.sub(r"<[^<>]*>|[\x00-\x1f]", " ", text), 300, placeholder=" …")
        return f"{self.id} {text.rstrip('.:')}."


@cache
def _public_address(exchange_id: str) -> str:
    """The address of ccxt's public requests to an exchange. InputError if it is unusable."""
    if exchange_id not in ccxt.exchanges:
        raise InputError(
            f"ccxt knows no exchange {exchange_id!r}.{suggest(exchange_id, ccxt.exchanges)} "
            "Use a ccxt id, such as bitstamp, coinbaseexchange, binance or kraken."
        )
    client = getattr(ccxt, exchange_id)()
    if not client.has.get("fetchOHLCV") or "1d" not in (client.timeframes or {}):
        raise InputError(
            f"{exchange_id} serves no daily candles through ccxt. "
            "Use another exchange, such as bitstamp, or a price file."
        )
    address = client.urls["api"]
    while isinstance(address, dict):
        address = address[next(k for k in ("public", "rest", "spot", *address) if k in address)]
    return client.implode_hostname(address)


def _declared_page(features: dict[str, Any] | None, market: Market) -> int | None:
    """The most candles to ask for at once. Asking for too many makes some servers drop days."""
    section = (features or {}).get(market["type"]) or {}
    if not market["spot"]:
        section = section.get(market.get("subType")) or {}
    return (section.get("fetchOHLCV") or {}).get("limit")
