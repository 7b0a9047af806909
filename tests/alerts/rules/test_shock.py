import numpy as np
import pandas as pd
import pytest

from tests.markets import alerts, closes_of, day, only, real_closes


def shocks(moves, *, usual=0.01, **settings):
    """Find the shocks among moves of the `usual` size, which keep the scale at that size."""
    returns = usual * (-1.0) ** np.arange(200)
    for number, move in moves.items():
        returns[number - 1] = move
    return alerts(closes_of(returns), kinds=["shock"], **settings)


def test_a_crash_is_detected_on_its_day_and_needs_no_resolution():
    shock = only(shocks({100: np.log(0.75)}))
    assert (shock.date, shock.resolved_on, shock.resolution) == (day(100), day(100), None)
    assert "fell 25.0% in a day" in shock.message
    assert "29 times the current scale of 1" in shock.message


def test_extreme_is_relative_to_the_scale_and_the_setting():
    assert only(shocks({100: 0.121})).cause == "up"
    assert shocks({100: 0.119}).empty
    assert shocks({100: 0.121}, usual=0.02).empty
    assert len(shocks({100: 0.07}, shock_size=6)) == 1


def test_in_the_week_after_a_shock_only_a_larger_move_is_another():
    found = shocks({100: -0.4, 101: 0.3, 103: -0.9, 120: 0.3})
    assert found["date"].tolist() == [day(100), day(103), day(120)]


def test_tiny_moves_of_a_pegged_price_are_no_shock():
    assert shocks({100: 0.001}, usual=1e-5).empty
    assert len(shocks({100: -0.03}, usual=1e-5)) == 1


@pytest.mark.parametrize(
    ("name", "first", "last"),
    [
        ("luna-usd", "2022-05-09", "2022-05-11"),
        ("ftt-usd", "2022-11-08", "2022-11-08"),
        ("eur-chf", "2015-01-15", "2015-01-15"),
        ("usdc-usd", "2023-03-11", "2023-03-11"),
        ("btc-usd", "2020-03-12", "2020-03-12"),
    ],
)
def test_famous_crashes_are_detected_on_the_day(shared, name, first, last):
    found = alerts(real_closes(shared, name)[:last], kinds=["shock"])
    assert found["date"].iloc[-1] >= pd.Timestamp(first)
    assert found["cause"].iloc[-1] == "down"


@pytest.mark.parametrize("coin", ["btc", "eth", "xrp", "ltc", "ada", "bnb", "sol"])
def test_major_coins_have_at_most_one_shock_a_year(shared, coin):
    closes = real_closes(shared, f"{coin}-usd")
    assert len(alerts(closes, kinds=["shock"])) <= len(closes) / 365
