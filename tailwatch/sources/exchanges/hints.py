"""Suggestions for a symbol that an exchange does not list."""

from typing import Any

from tailwatch.common.text import suggest
from tailwatch.sources.exchanges.quirks import FAMILIES

_KINDS = {
    "spot": "Spot pairs",
    "linear": "Contracts settled in their quote currency",
    "inverse": "Contracts settled in their base currency",
}


def explain_unlisted(exchange_id: str, symbol: str, markets: dict[str, Any]) -> str:
    """Say what to try instead. A spot pair is never suggested for a contract: prices differ."""
    opening, kind = f"{exchange_id} does not list {symbol!r}.", _kind(symbol)
    family = next((family for family in FAMILIES if exchange_id in family.values()), {})
    if kind in family and family[kind] != exchange_id and kind not in map(_kind, markets):
        here = suggest(symbol, markets) if kind == "spot" else ""
        fix = f'set exchange = "{family[kind]}"'
        return f"{opening} {_KINDS[kind]} have a ccxt id of their own: {fix}.{here}"
    if kind == "spot":
        form = "BASE/QUOTE"
    elif markets := {known: market for known, market in markets.items() if ":" in known}:
        form = "BASE/QUOTE:SETTLE for a perpetual"
    else:
        return f"{opening} That is a contract, and ccxt has only spot pairs for {exchange_id}."
    return (
        f"{opening}{suggest(symbol, markets)} Symbols are written {form}. "
        "If the pair was delisted, remove the asset."
    )


def _kind(symbol: str) -> str:
    """Classify a symbol. ccxt writes a contract BASE/QUOTE:SETTLE, plus -YYMMDD if it expires."""
    pair, colon, settle = symbol.upper().partition(":")
    if not colon:
        return "spot"
    return "inverse" if settle.partition("-")[0] == pair.partition("/")[0] else "linear"
