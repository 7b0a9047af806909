import pandas as pd
import pytest

import tailwatch
from tailwatch.errors import InputError
from tests.portfolios.examples import assert_same, carried, walk

SHARE, OTHER = walk(0, 200, "B"), walk(1, 200, "B")
DOLLARS, YEN, POUNDS = (
    walk(seed, 300, size=0.004, start=start) for seed, start in ((2, 1.1), (3, 160), (4, 0.85))
)
EURO_RATES = {"EUR/USD": DOLLARS, "EUR/JPY": YEN, "EUR/GBP": POUNDS}


@pytest.mark.parametrize(
    ("quote", "home", "rate"),
    [
        ("EUR", "USD", DOLLARS),
        ("JPY", "EUR", 1 / YEN),
        ("jpy", "usd", DOLLARS / YEN),
        ("GBp", "EUR", 1 / POUNDS / 100),
        ("GBX", "JPY", YEN / POUNDS / 100),
        ("GBp", "GBP", 0 * YEN + 0.01),
    ],
)
def test_a_position_is_converted_either_way_or_through_a_third_currency(quote, home, rate):
    portfolio = tailwatch.portfolio(
        EURO_RATES | {"a": SHARE}, holdings={"a": 3}, currency=home, currencies={"a": quote}
    )
    assert_same(portfolio.closes, 3 * SHARE * rate[SHARE.index])
    assert (portfolio.currency, portfolio.notes) == (home.upper(), ())


@pytest.mark.parametrize("pair", ["S/USD", "1000000BABYDOGE/USD:USD", "BRK.B/USD"])
def test_a_pair_is_quoted_in_its_quote_whatever_its_ticker(pair):
    portfolio = tailwatch.portfolio(EURO_RATES | {pair: SHARE}, holdings={pair: 3}, currency="EUR")
    assert_same(portfolio.closes, 3 * SHARE / DOLLARS[SHARE.index])


def test_a_pair_is_a_position_and_a_rate_and_usdt_may_count_as_dollars():
    prices = {"BTC/USDT": SHARE, "ETH/BTC": OTHER / 1000}
    keys = {"holdings": {"BTC/USDT": 1, "ETH/BTC": 20}, "currency": "USD"}
    portfolio = tailwatch.portfolio(prices, currencies={"BTC/USDT": "USD"}, **keys)
    assert_same(portfolio.closes, SHARE + 20 * SHARE * OTHER / 1000)
    with pytest.raises(InputError, match=r"BTC/USDT is quoted in USDT.* USD/USDT or USDT/USD"):
        tailwatch.portfolio(prices, **keys)


def test_a_rate_is_carried_over_its_gaps_and_faults():
    rate = DOLLARS.drop(DOLLARS.index[150:160])[:-12]
    faulty = rate.mask(rate.index == SHARE.index[50], 0).mask(rate.index == SHARE.index[70], 110)
    keys = {"holdings": {"a": 1}, "currency": "USD", "currencies": {"a": "EUR"}}
    portfolio = tailwatch.portfolio({"a": SHARE, "EUR/USD": faulty}, **keys)
    assert_same(
        portfolio.closes, carried(a=SHARE, rate=rate[faulty == rate]).prod(axis=1)[SHARE.index]
    )
    assert portfolio.notes == ("It is converted at an old rate: EUR/USD (2024-06-16).",)


def test_a_rate_with_a_short_history_does_not_shorten_the_portfolios():
    prices = {"a": SHARE, "b": OTHER, "EUR/USD": DOLLARS[-30:]}
    portfolio = tailwatch.portfolio(
        prices, holdings={"a": 1, "b": 1}, currency="USD", currencies={"a": "EUR", "b": "USD"}
    )
    assert len(portfolio.closes) == 200
    assert portfolio.closes.iloc[-1] == pytest.approx(
        SHARE.iloc[-1] * DOLLARS.iloc[-1] + OTHER.iloc[-1]
    )


def test_currencies_that_are_mixed_or_assumed_are_named():
    prices = pd.DataFrame({"BTC/USD": SHARE, "ETH/BTC": OTHER, "gold": OTHER})
    (mixed,) = tailwatch.portfolio(prices, weights={"BTC/USD": 0.5, "ETH/BTC": 0.5}).notes
    assert "different currencies (BTC, USD) and are not converted" in mixed
    with pytest.raises(InputError, match="Set the portfolio's `currency`"):
        tailwatch.portfolio(prices, holdings={"BTC/USD": 1, "ETH/BTC": 1})
    assumed = tailwatch.portfolio(prices, holdings={"gold": 1}, currency="EUR").notes
    assert assumed == ("No `currency` is given for gold, so EUR is assumed.",)
