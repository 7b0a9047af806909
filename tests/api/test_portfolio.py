import pandas as pd
import pytest

import tailwatch
from tailwatch.errors import InputError
from tests.portfolios.examples import HALVES, walk

PRICES = pd.concat({"a": walk(0), "b": walk(1, 250, "B", size=0.03)}, axis=1, sort=True)


def test_a_frame_with_holes_is_its_series():
    series = {name: closes.dropna() for name, closes in PRICES.items()}
    funds = [tailwatch.portfolio(prices, weights=pd.Series(HALVES)) for prices in (PRICES, series)]
    assert funds[0].closes.equals(funds[1].closes)
    assert funds[0].members.amount.isna().all()


def test_positions_and_scenarios_are_in_money():
    fund = tailwatch.portfolio(PRICES, holdings={"a": 10, "b": -2}, cash=500)
    positions, value = fund.members, fund.closes.iloc[-1]
    assert positions.value["b"] == pytest.approx(-2 * PRICES.b.iloc[-1])
    assert positions.value.sum() + 500 == pytest.approx(value)
    shortfall = tailwatch.forecast(fund).expected_shortfall.iloc[-1]
    assert positions.amount.sum() == pytest.approx(shortfall * value)
    assert fund.replays.amount.tolist() == pytest.approx((fund.replays.loss * value).tolist())


def test_a_position_that_has_long_been_worthless_is_no_series_of_returns():
    bust = PRICES.a.where(PRICES.index < PRICES.index[100], 0)
    fund = tailwatch.portfolio({"a": PRICES.a, "bust": bust}, holdings={"a": 1, "bust": 1})
    assert fund.closes.iloc[-1] == PRICES.a.iloc[-1]


def test_a_backtest_counts_the_portfolios_real_losses():
    fund = tailwatch.portfolio(PRICES, holdings={"a": 10, "b": -2}, cash=500)
    forecasts = tailwatch.forecast(fund, 0.95)
    lost = (1 - fund.closes.shift(-1) / fund.closes)[forecasts.index]
    assert tailwatch.backtest(fund, 0.95).breaches == (lost > forecasts.value_at_risk).sum() > 0


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({}, "either weights or holdings"),
        ({"weights": HALVES, "holdings": HALVES}, "either weights or holdings"),
        ({"weights": [0.5, 0.5]}, "mapping by name"),
        ({"weights": {"A": 1}}, "not in prices. Did you mean 'a'"),
        ({"weights": HALVES, "cash": 5}, "goes with holdings"),
        ({"holdings": {"a": "300"}}, "finite number"),
        ({"holdings": HALVES, "cash": float("nan")}, "finite amount"),
        ({"holdings": HALVES, "currency": "€"}, "a code such as 'EUR'"),
        ({"holdings": HALVES, "currencies": {"c": "JPY"}}, "currencies names 'c'"),
    ],
)
def test_bad_arguments_are_refused_with_the_cause(keys, cause):
    with pytest.raises(InputError, match=cause):
        tailwatch.portfolio(PRICES, **keys)


def test_an_assets_fault_names_it_and_a_portfolio_is_not_screened_again():
    with pytest.raises(InputError, match="b: prices holds no closes"):
        tailwatch.portfolio(PRICES.assign(b=float("nan")), weights=HALVES)
    with pytest.raises(InputError, match="by asset"):
        tailwatch.forecast(tailwatch.portfolio(PRICES, weights=HALVES), skip_returns=["2024-06-12"])
