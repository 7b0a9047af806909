"""Ranking a table's columns of numbers as candidates for the closes, or the returns.

One column means that the choice is clear. Several mean that the user must choose: a table of many
assets must never be taken for one asset with some side columns.
"""

import re
from collections.abc import Sequence

from tailwatch.sources.files.table import Table
from tailwatch.sources.files.vocabulary import Role, is_never_price, own_words, role, words

_TICKER = re.compile(r"[A-Za-z]{1,4}|[A-Z]{5}")
_ADJUSTED_MEASURE = re.compile(r"(?!.*(?i:close|price))[A-Za-z]+Adj")


def best_prices(table: Table, columns: Sequence[int]) -> list[int]:
    roles = {column: table.roles[column] for column in columns}
    own = {c for c in columns if roles[c] <= Role.PRICE and not own_words(table.names[c])}
    if own:  # "PriceUSD" names a price and no asset, so the table is about one.
        roles |= {c: Role.OTHER for c in columns if c not in own and _is_measure(table, c)}
    top = min(roles.values())
    best = [column for column in columns if roles[column] is top]
    if top < Role.UNKNOWN:
        # "Close" is the close, and "Close MA 20" beside it is not. pandas' "Close.1" is a second.
        bare = [column for column in best if _is_bare(table.names[column])]
        best = bare or best
        others = _other_assets(table, best[0], roles)
        if len(best) > 1 and own.intersection(best):
            others = [column for column in others if roles[column] <= Role.PRICE]
        return sorted({*best, *others})
    if top > Role.UNKNOWN and len(columns) > 1:
        return []
    # Beside other tickers, LOW, T and V are tickers too.
    tickers = top is Role.UNKNOWN and any(_TICKER.fullmatch(table.names[c]) for c in best)
    return [
        column
        for column in columns
        if roles[column] is Role.UNKNOWN
        or (roles[column] is Role.BAR and top is Role.UNKNOWN)
        or _could_be_an_asset(table, column, among_tickers=tickers)
    ]


def best_returns(table: Table, columns: Sequence[int]) -> list[int]:
    for kind in (Role.RETURN, Role.CHANGE):
        if named := [column for column in columns if table.roles[column] is kind]:
            names = {column: table.names[column].lower() for column in named}
            relative = [c for c in named if any(s in names[c] for s in ("%", "pct", "percent"))]
            # Beside "Market return", "Gold" may be returns as well.
            unnamed = (c for c in columns if table.roles[c] is Role.UNKNOWN)
            others = [c for c in unnamed if _has_losses(table, c)]
            return sorted((relative if relative and kind is Role.CHANGE else named) + others)
    if len(columns) == 1:
        return list(columns)
    return [column for column in columns if table.roles[column] is Role.UNKNOWN]


def _is_measure(table: Table, column: int) -> bool:
    """Whether a column is a statistic of a coin: "NVTAdj", or its price in itself, always 1."""
    if table.roles[column] is Role.ADJUSTED:
        return bool(_ADJUSTED_MEASURE.match(table.names[column]))
    return table.roles[column] <= Role.PRICE and set(table.sample(column)) <= {"", "1", "1.0"}


def _is_bare(name: str) -> bool:
    return sum(not word.isdecimal() for word in words(name)) == 1


def _other_assets(table: Table, best: int, roles: dict[int, Role]) -> list[int]:
    """The columns that may be another asset's prices, though `best` has the better name."""
    name = table.names[best]
    asset = own_words(name)
    others = [column for column in roles if column != best]
    # "B Close" beside "A Adj Close", and Lowe's "LOW.Close" beside "AAPL.Close"
    rivals = [
        column
        for column in others
        if asset
        and not asset & own_words(table.names[column])
        and (roles[column] <= Role.PRICE or "close" in words(table.names[column]))
    ]
    if sum(kind is Role.BAR for kind in roles.values()) >= 2:
        return rivals
    unknown = [c for c in others if roles[c] is Role.UNKNOWN and _varies(table, c)]
    # "Oil" beside "Gold price", or "EUR" beside "USD rate"
    if (
        asset
        or roles[best] is Role.VALUE
        or (roles[best] >= Role.LAST and words(name)[:1] == ["usd"])
    ):
        return rivals + unknown
    # Citigroup's C, or Sonoco's SON, which is also Turkish for "last"
    if len(name) <= 3 and name.isascii() and Role.SYMBOL not in table.roles:
        return rivals + [c for c in unknown if _is_ticker_like(table.names[c], name)]
    return rivals


def _is_ticker_like(name: str, neighbour: str) -> bool:
    return bool(_TICKER.fullmatch(name)) and name.isupper() == neighbour.isupper() and len(name) > 1


def _could_be_an_asset(table: Table, column: int, *, among_tickers: bool) -> bool:
    """Whether a name such as "Small Cap" or "High Yield Fund" only happens to hold a known word."""
    name = table.names[column]
    if is_never_price(name) or _has_losses(table, column):
        return False
    if role(name) in (Role.DATE, Role.SYMBOL):
        return not "".join(table.sample(column)).isdecimal()  # Those are codes.
    if among_tickers and _TICKER.fullmatch(name):
        return True
    return bool(own_words(name)) or words(name) in (["v"], ["amount"], ["total", "return"])


def _varies(table: Table, column: int) -> bool:
    return len(set(table.sample(column)) - {""}) > 1


def _has_losses(table: Table, column: int) -> bool:
    return any(text.startswith(("-", "−", "(")) and len(text) > 2 for text in table.sample(column))
