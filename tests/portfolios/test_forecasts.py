"""A portfolio's forecasts on simulated markets, whose true risk is known."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from tailwatch.portfolios.history import forecast_of
from tailwatch.risk.forecasts import forecast_losses
from tests.portfolios.examples import HALVES, portfolio_of, walk


def test_ten_days_allow_for_a_market_that_follows_another_a_day_later():
    ours, blind = [], []
    for seed in range(8):
        common, own = np.random.default_rng(seed).normal(0, 0.01, (2, 3001))
        moves = {"a": common[1:], "b": 0.4 * common[:-1] + 0.9 * own[1:]}
        closes = {
            name: pd.Series(np.exp(x.cumsum()), walk(0, 3000).index) for name, x in moves.items()
        }
        portfolio, asked = portfolio_of(HALVES, **closes), {"levels": [0.975], "horizons": [10]}
        ours.append(forecast_of(portfolio, **asked).value_at_risk[0, 0, 0, 500:])
        blind.append(
            forecast_losses(portfolio.closes.days, portfolio.moves, **asked).value_at_risk[
                0, 0, 0, 500:
            ]
        )
    true = -np.expm1(norm.ppf(0.025) * 0.005 * np.sqrt(10 * (1 + 0.16 + 0.81) + 18 * 0.4))
    assert np.mean(blind) < true < np.mean(ours) < 1.35 * true


def test_a_weekend_on_which_only_the_coins_trade_lowers_no_weekdays_forecast():
    portfolio = portfolio_of(
        {"share": 0.9, "coin": 0.1}, share=walk(0, 2000, "B"), coin=walk(1, 2798)
    )
    found = forecast_of(portfolio, levels=[0.975], horizons=[1])
    made = pd.Series(found.value_at_risk[0, 0, 0], pd.DatetimeIndex(found.days))[500:]
    by_next_day = made.groupby((made.index.day_of_week + 1) % 7).mean()
    true = norm.ppf(0.975) * np.array([np.hypot(0.009, 0.001)] * 5 + [0.001] * 2)
    np.testing.assert_allclose(by_next_day, true, rtol=0.15)
    full_days = pd.Series(found.headline_shortfall[500:]).groupby(made.index.day_of_week).mean()
    assert full_days.max() == pytest.approx(full_days.min(), rel=0.05)


@pytest.mark.parametrize(
    "other",
    [walk(1)[:-8], walk(1)[:-60], walk(1, 7, "B")],
    ids=["a late coin", "a halted coin", "a new share"],
)
def test_a_small_positions_absence_on_a_calm_weekend_lowers_no_forecast(other):
    coin = walk(0)
    coin["2024-06-22":"2024-06-23"] = coin["2024-06-21"] * np.array([1.0001, 1.0002])
    portfolio = portfolio_of({"coin": 0.99, "other": 0.01}, coin=coin, other=other)
    assert portfolio.weekends.ahead(1)[-1] == 1
    assert portfolio.scale.values[-10:].min() > 0.5 * portfolio.scale.values[-11]


def test_one_stray_weekend_close_among_shares_lowers_no_fridays_forecast():
    share = walk(0, freq="B")
    share[pd.Timestamp("2024-06-23")] = share["2024-06-21"] * 1.0001
    portfolio = portfolio_of(HALVES, a=share.sort_index(), b=walk(1, freq="B"))
    assert portfolio.weekends.ahead(1)[-1] == 1
