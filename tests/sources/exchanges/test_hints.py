import ccxt
import pytest

from tailwatch.sources.exchanges.hints import explain_unlisted
from tailwatch.sources.exchanges.quirks import FAMILIES

SPOT, LINEAR, INVERSE = "BTC/USDT", "BTC/USDT:USDT", "BTC/USD:BTC"


@pytest.mark.parametrize(
    ("exchange", "symbol", "listed", "hint"),
    [
        ("binance", LINEAR, [SPOT], '"binanceusdm"'),
        ("binance", INVERSE, [SPOT], '"binancecoinm"'),
        ("binanceusdm", f"{INVERSE}-261225", [LINEAR], '"binancecoinm"'),
        ("binanceusdm", SPOT, [LINEAR], f'"binance". Did you mean {LINEAR!r}?'),
        ("kraken", "BTC/USD:USD", [SPOT], '"krakenfutures"'),
        ("krakenfutures", "BTC/USD", [INVERSE], '"kraken"'),
        ("kucoin", LINEAR, [SPOT], '"kucoinfutures"'),
        ("coinbaseexchange", "BTC/USDC:USDC", [SPOT], '"coinbaseinternational"'),
        ("binanceus", LINEAR, [SPOT], "only spot pairs for binanceus"),
    ],
)
def test_a_symbol_of_another_kind_of_market_is_sent_there(exchange, symbol, listed, hint):
    message = explain_unlisted(exchange, symbol, dict.fromkeys(listed))
    assert hint in message
    assert f"mean {SPOT!r}?" not in message
    assert "delisted" not in message


@pytest.mark.parametrize("exchange", ["bybit", "kucoin"])
def test_a_misspelt_contract_is_matched_with_contracts_only(exchange):
    message = explain_unlisted(exchange, "BTC/USD:USDT", dict.fromkeys([SPOT, LINEAR]))
    assert f"Did you mean {LINEAR!r}?" in message


def test_the_families_are_those_of_ccxt():
    for family in FAMILIES:
        for kind, name in family.items():
            assert getattr(ccxt, name)().has["spot" if kind == "spot" else "swap"]
    named = {name for family in FAMILIES for name in family.values()}
    assert {name for name in ccxt.exchanges if name.endswith(("futures", "usdm", "coinm"))} <= named
