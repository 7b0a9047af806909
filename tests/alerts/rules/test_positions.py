import json

import numpy as np
import pandas as pd
import pytest

import tailwatch
from tests.portfolios.examples import walk

DAY = pd.Timestamp("2024-04-10")


def alerts_of(b, weight, **prices):
    prices = {"a": walk(0), "b": b} | prices
    portfolio = tailwatch.portfolio(prices, weights={"a": 1 - weight, "b": weight})
    return tailwatch.monitor(portfolio, window=500, resamples=0, fall_limit=0.2).alerts


def data_alerts(alerts):
    data = alerts[alerts.kind == "data"]
    days = [data[column].dt.strftime("%m-%d").fillna("") for column in ("date", "resolved_on")]
    return list(zip(data.cause, *days, strict=True))


@pytest.mark.parametrize(
    ("weight", "expected"), [(0.3, [("carried", "04-12", "04-19")]), (0.01, [])]
)
def test_a_halt_raises_an_alert_if_the_position_matters(weight, expected):
    alerts = alerts_of(walk(1).drop(pd.date_range(DAY, periods=9)), weight)
    assert data_alerts(alerts) == expected
    for message in alerts[alerts.kind == "data"].message:
        assert message.startswith("30% of the portfolio is carried")
        assert "of b since 2024-04-09" in message


def test_small_positions_that_are_late_together_matter():
    late = {f"m{n}": walk(n)[: DAY + pd.Timedelta(days=n)] for n in range(1, 4)}
    portfolio = tailwatch.portfolio(
        {"a": walk(0)} | late, weights={"a": 0.94} | dict.fromkeys(late, 0.02)
    )
    alerts = tailwatch.monitor(portfolio, window=500, resamples=0).alerts
    assert data_alerts(alerts) == [("carried", "04-16", "")]
    assert "m1, m2, m3" in alerts.message.iloc[-1]


def test_a_frozen_position_is_carried():
    frozen = walk(1).where(lambda closes: closes.index <= DAY).ffill()
    assert data_alerts(alerts_of(frozen, 0.3)) == [("carried", "04-15", "")]


def test_a_position_that_has_ended_raises_one_alert_however_small():
    assert data_alerts(alerts_of(walk(1)[:DAY], 0.01)) == [("ended", "05-10", "")]
    assert data_alerts(alerts_of(walk(1)[:DAY], 0.3)) == [("carried", "04-13", "")]


def test_a_position_at_zero_is_named_and_its_loss_raises_alerts():
    alerts = alerts_of(walk(1).where(lambda closes: closes.index < "2024-06-26", 0), 0.5)
    assert data_alerts(alerts) == [("worthless", "06-26", "")]
    assert {"shock", "stress", "fall_limit"} < set(alerts[alerts.date == "2024-06-26"].kind)


@pytest.mark.parametrize("gap", [0, 9])
def test_every_alert_that_a_suspected_split_raises_names_the_position(gap):
    split = walk(1).where(lambda closes: closes.index < DAY, walk(1) / 4)
    alerts = alerts_of(split.drop(pd.date_range(end=DAY, periods=gap + 1)[:-1]), 0.5)
    raised = alerts[alerts.date == DAY]
    assert set(raised.kind) == {"data", "shock", "stress", "fall_limit"}
    for message in raised.message:
        assert "b fell 7" in message
        assert 'skip_returns = ["2024-04-10"]' in message


def test_a_misprint_on_its_own_day_does_not_hide_the_others_crash():
    crashed, misprinted = walk(0), walk(1)
    crashed.iloc[-1], misprinted.iloc[-1] = crashed.iloc[-2] * 0.7, misprinted.iloc[-2] * 100
    alerts = alerts_of(misprinted, 0.01, a=crashed)
    (message,) = alerts[alerts.cause == "split"].message
    assert "Without that move the portfolio fell 29.7%" in message


def test_a_drawdown_limit_is_on_the_portfolios_value_however_large_its_debt():
    price = 0 * walk(0) + 100
    price[DAY:] = 99
    portfolio = tailwatch.portfolio({"a": price}, holdings={"a": 1}, cash=-96)
    (figures,) = tailwatch.monitor(portfolio, kinds=["fall_limit"], fall_limit=0.2).alerts.figures
    assert json.loads(figures)["fall"] == 0.25


def test_a_weekend_is_no_fault():
    assert data_alerts(alerts_of(walk(1, 286, "B"), 0.5)) == []


def test_an_unconverted_portfolio_says_so_in_its_alerts_and_one_in_units_gives_amounts():
    crashed = walk(0) * np.where(walk(0).index < DAY, 1, 0.8)
    prices = {"BTC/USD": crashed, "ETH/BTC": walk(1)}
    mixed = tailwatch.portfolio(prices, weights={"BTC/USD": 0.9, "ETH/BTC": 0.1})
    alerts = tailwatch.monitor(mixed, window=500, resamples=0).alerts
    assert len(alerts) >= 2
    assert alerts.message.str.contains("different currencies (BTC, USD)", regex=False).all()

    portfolio = tailwatch.portfolio(prices, holdings={"BTC/USD": 1000})
    alerts = tailwatch.monitor(portfolio, window=500, resamples=0).alerts
    amount = tailwatch.forecast(portfolio).expected_shortfall[DAY] * portfolio.closes[DAY]
    assert f"({amount:,.0f} USD)" in alerts[alerts.kind == "stress"].message.iloc[-1]
