"""From an asset's stored closes and its source to the closes that are to be stored."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import TYPE_CHECKING

import pandas as pd

from tailwatch.errors import InputError
from tailwatch.sources.merging import merge_file, overlay, require_same_market

if TYPE_CHECKING:
    from tailwatch.sources.exchange import Exchange  # ccxt is slow to import

_NEW_NAME = "Give the asset a new `name`, which starts a history of its own."


@dataclass(frozen=True)
class Feed:
    """What is stored of an asset."""

    closes: pd.Series
    exchange: str | None
    symbol: str | None
    # The last day whose close came from elsewhere than `exchange`.
    seeded_until: date | None
    # Whether the exchange has been asked for every day that is missing.
    swept: bool


@dataclass(frozen=True)
class Update:
    """What is to be stored. With a `problem`, the feed is stored all the same."""

    feed: Feed
    notes: tuple[str, ...]
    problem: str | None


def from_file(feed: Feed, closes: pd.Series) -> Update:
    merged = merge_file(feed.closes, closes)
    return Update(Feed(merged, None, feed.symbol, None, feed.swept), (), None)


def from_exchange(
    feed: Feed,
    exchange: "Exchange",
    symbol: str,
    *,
    until: date,
    revisit_days: int,
    history: pd.Series | None = None,
) -> Update:
    if len(feed.closes) and feed.symbol not in (None, symbol):
        raise InputError(f"Its closes so far are of {feed.symbol}, not {symbol}. {_NEW_NAME}")
    since, served = None, feed.closes
    if feed.seeded_until:
        served = served[served.index > pd.Timestamp(feed.seeded_until)]
    if len(served) and feed.exchange == exchange.id:
        since = min(served.index[-1].date(), until) - timedelta(days=revisit_days)
    fetched = exchange.fetch_closes(symbol, since=since, until=until)
    if feed.exchange != exchange.id:
        require_same_market(
            feed.closes, fetched.closes, what="The stored closes are", mend=_NEW_NAME
        )
    served = overlay(served, fetched.closes)
    closes, problem = overlay(feed.closes, served), None
    if history is not None:
        try:
            mend = "Correct `history_file` or its `column`."
            require_same_market(history, served, what="The history file's closes are", mend=mend)
        except InputError as error:
            problem = str(error)
        else:
            older = history[history.index < served.index[0]] if len(served) else history
            closes = overlay(closes, older)
    before = closes.index[closes.index < served.index[0]] if len(served) else closes.index
    seeded_until = before[-1].date() if len(before) else None
    swept = feed.swept or since is None
    return Update(Feed(closes, exchange.id, symbol, seeded_until, swept), fetched.notes, problem)
