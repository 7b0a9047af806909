from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tailwatch.errors import InputError
from tailwatch.portfolios.breakdown import latest_valuation
from tailwatch.portfolios.composition import check_weights
from tailwatch.portfolios.history import forecast_of
from tests.portfolios.examples import (
    HALVES,
    TODAY,
    assert_same,
    carried,
    plain_gains,
    portfolio_of,
    walk,
)

DAY = pd.Timestamp("2024-06-12")


def gains(portfolio):
    return np.expm1(portfolio.returns.as_series())


def forecasts(portfolio):
    return forecast_of(portfolio, levels=[0.975], horizons=[1])


@pytest.mark.parametrize("weights", [HALVES, {"a": 1, "b": -1}, {"a": -0.3, "b": -2}])
def test_the_return_is_the_weighted_sum_of_simple_returns(weights):
    closes = {"a": walk(0), "b": walk(1)}
    portfolio = portfolio_of(weights, **closes)
    assert_same(gains(portfolio), plain_gains(weights, **closes))
    assert (portfolio.closes.values[0], latest_valuation(portfolio).notes) == (100, [])


def test_the_value_is_units_times_prices_plus_cash_whenever_any_position_trades():
    closes, units = {"a": walk(0, 400, "B"), "b": walk(1, 558)}, {"a": 30, "b": -4.5}
    portfolio = portfolio_of(units, in_units=True, cash=500, **closes)
    plain = carried(**closes) @ pd.Series(units) + 500
    assert_same(portfolio.closes.as_series(), plain)
    assert_same(gains(portfolio), plain.pct_change()[1:])


@pytest.mark.parametrize("in_units", [False, True])
@pytest.mark.parametrize("fault", ["gap", "negative", "zero", "bad print"])
def test_a_positions_fault_delays_its_move_and_nothing_else(fault, in_units):
    true = walk(1)
    faulty = {
        "gap": true.drop(pd.date_range(DAY, periods=9)),
        "negative": true.where(true.index != DAY, -5),
        "zero": true.where(true.index != DAY, 0),
        "bad print": true.where(true.index != DAY, true * 100),
    }[fault]
    portfolio = portfolio_of(HALVES, in_units=in_units, a=walk(0), b=faulty)
    closes = {"a": walk(0), "b": faulty[faulty == true[faulty.index]]}
    if in_units:
        assert_same(portfolio.closes.as_series(), carried(**closes) @ pd.Series(HALVES))
    else:
        assert_same(gains(portfolio), plain_gains(HALVES, **closes))


def damaged(closes, faults):
    skipped = []
    for kind, start, length, factor in faults:
        days = closes.index[start % len(closes) :]
        if kind in ("gap", "end"):
            closes = closes.drop(days[1 : length + 1 if kind == "gap" else None])
        else:
            closes = closes.copy()
            spans = {"print": days[1 : 1 + length % 5], "zero": days[1 : 1 + length]}
            closes[spans.get(kind, days[1:])] *= 0 if kind in ("zero", "bust") else factor
            skipped += list(days[1:2]) * (kind == "skipped")
    return closes, skipped


KINDS = st.sampled_from(["gap", "end", "print", "zero", "bust", "split", "skipped"])
FACTORS = st.sampled_from([0.01, 0.25, 0.9, 3, 100, -1])
FAULTS = st.lists(st.tuples(KINDS, st.integers(0, 149), st.integers(1, 40), FACTORS), max_size=4)


@given(faults=FAULTS, in_units=st.booleans(), size=st.sampled_from([0.01, 0.3, -0.2]))
def test_no_fault_in_one_feed_changes_the_gains_and_losses_of_the_other_positions(
    faults, in_units, size
):
    """Two portfolios share the damaged position, so they differ by just what the others did."""
    feed, skipped = damaged(walk(9, 150), faults)
    sizes = {"a": 0.6, "b": -0.2, "c": size}
    moving = {"a": walk(0, 150), "b": walk(1, 150).drop(pd.date_range(DAY, periods=3))}
    moving["a"].iloc[70:] *= 0.75
    still = {name: 0 * closes + 100 for name, closes in moving.items()}
    portfolios = [
        portfolio_of(sizes, in_units=in_units, skip={"c": skipped}, c=feed, **others)
        for others in (moving, still)
    ]
    assert portfolios[0].closes.days.size == 150
    steps = [np.diff(b.closes.values) if in_units else b.daily_values.gains[1:] for b in portfolios]
    plain = carried(**moving).diff() if in_units else carried(**moving).pct_change()
    theirs = plain[1:] @ pd.Series({"a": 0.6, "b": -0.2})
    rounding = 1e-12 * max(
        np.abs(portfolios[0].closes.values).max() * in_units, np.abs(steps).max(), 1
    )
    np.testing.assert_allclose(steps[0] - steps[1], theirs, atol=rounding, rtol=0)


def test_a_skipped_return_is_no_move_and_earlier_prices_are_rescaled():
    true = walk(1)
    true[DAY:] *= true[DAY - pd.Timedelta(days=1)] / true[DAY]
    split = true.where(true.index >= DAY, true * 4)
    portfolio = portfolio_of({"a": 1, "b": 8}, in_units=True, skip={"b": [DAY]}, a=walk(0), b=split)
    assert_same(portfolio.closes.as_series(), walk(0) + 8 * true)
    assert portfolio.splits == []


@pytest.mark.parametrize("in_units", [False, True])
def test_a_position_that_goes_to_zero_is_lost(in_units):
    sound, bust = 0 * walk(0) + 100, 0 * walk(0) + 100
    bust.iloc[-3:] = 0
    portfolio = portfolio_of(HALVES, in_units=in_units, a=sound, b=bust)
    assert portfolio.closes.values[-4:].tolist() == [100, 50, 50, 50]
    assert latest_valuation(portfolio).notes == ["It counts b at zero or below, as last quoted."]


def test_a_leveraged_portfolios_own_spike_is_no_bad_print():
    closes = walk(0, size=0.002)
    closes[DAY] *= 0.93
    portfolio = portfolio_of({"a": 10}, a=closes)
    assert_same(gains(portfolio), plain_gains({"a": 10}, a=closes))
    assert portfolio.splits == []


def test_the_valuation_says_how_much_is_at_an_earlier_close():
    valuation = latest_valuation(portfolio_of({"a": 0.7, "b": -0.3}, a=walk(0), b=walk(1)[:-5]))
    assert valuation.carried == pytest.approx(0.3)
    assert valuation.notes == ["30% of it is carried at an earlier close: b (2024-06-23)."]


def test_the_others_are_a_proxy_for_a_position_before_its_first_close():
    closes = {"a": walk(0), "b": walk(1), "c": walk(2, 60)}
    weights = {"a": 0.3, "b": 0.1, "c": 0.4}
    found, listing = gains(portfolio_of(weights, **closes)), closes["c"].index[0]
    assert_same(found[-59:], plain_gains(weights, **closes).dropna())
    older = plain_gains({"a": 0.6, "b": 0.2}, a=closes["a"], b=closes["b"])
    assert_same(found[:listing], older[:listing])


def test_a_listing_is_no_gain_for_a_portfolio_in_units():
    old, new = walk(0), walk(1, 60, start=900)
    values = portfolio_of({"a": 1, "b": 1}, in_units=True, a=old, b=new).closes.as_series()
    assert_same(values[-60:], (old + new).dropna())
    assert_same(values[:-59].pct_change()[1:], old[:-59].pct_change()[1:])


@pytest.mark.parametrize(("weight", "is_short"), [(0.01, False), (0.4, True)])
def test_the_history_is_short_while_much_of_the_portfolio_is_in_new_assets(weight, is_short):
    portfolio = portfolio_of({"a": 1 - weight, "b": weight}, a=walk(0, 900), b=walk(1, 40))
    assert forecasts(portfolio).short_history[-1] == is_short


def test_a_small_position_without_closes_is_named_and_a_large_one_is_refused():
    closes = {"a": walk(0), "b": walk(1)[:0]}
    portfolio = portfolio_of({"a": 0.9, "b": 0.1}, **closes)
    assert latest_valuation(portfolio).notes == ["Its figures leave out b, which cannot be valued."]
    with pytest.raises(InputError, match="no closes for b"):
        portfolio_of(HALVES, **closes)


def test_a_position_without_weight_needs_no_closes():
    assert portfolio_of({"a": 1, "b": 0}, a=walk(0)).closes.days.size == 400


def test_a_portfolio_keeps_its_positions_holidays_and_the_move_on_reopening():
    pytest.importorskip("exchange_calendars")
    days = pd.bdate_range("2023-03-01", "2023-10-09").difference(
        pd.date_range("2023-09-29", "2023-10-08")
    )
    closes = {name: walk(seed, len(days)).set_axis(days) for seed, name in enumerate("ab")}
    for as_of in (date(2023, 10, 8), date(2023, 10, 9)):
        portfolio = portfolio_of(HALVES, as_of=as_of, holidays="XSHG", **closes)
        assert (portfolio.schedule.missed < portfolio.stale_after(None)).all()
    assert_same(gains(portfolio), plain_gains(HALVES, **closes))
    assert portfolio_of(HALVES, as_of=date(2023, 10, 8), **closes).days_behind(None) == (6, True)


@pytest.mark.parametrize(("weight", "factor"), [(-1, 2.5), (3, 0.5)])
def test_a_day_that_wipes_a_portfolio_out_is_its_worst_return(weight, factor):
    closes = walk(0)
    closes[DAY:] *= factor
    found, expected = (
        gains(portfolio_of({"a": weight}, a=closes)),
        plain_gains({"a": weight}, a=closes),
    )
    assert found[DAY] == pytest.approx(-0.997)
    assert_same(found.drop(DAY), expected.drop(DAY))


def test_a_value_that_has_passed_through_zero_still_has_the_right_risk_in_money():
    """Debt changes the value, but not what the positions can lose."""
    closes = {"a": walk(0, 900), "b": walk(1, 900)}
    debt = (closes["a"] + closes["b"]).median()
    rich, indebted = (
        portfolio_of({"a": 1, "b": 1}, in_units=True, cash=cash, **closes) for cash in (0, -debt)
    )
    assert indebted.closes.values.min() < 0 < indebted.closes.values.max()
    amounts = [
        forecasts(portfolio).expected_shortfall * portfolio.daily_values.capital[120:]
        for portfolio in (rich, indebted)
    ]
    np.testing.assert_allclose(*amounts, rtol=1e-6)


def test_a_portfolio_of_one_asset_has_its_forecasts():
    portfolio = portfolio_of({"a": 3}, in_units=True, a=walk(0))
    ours, its = (
        forecast_of(each, levels=[0.99], horizons=[1, 10])
        for each in (portfolio, portfolio.prices.histories["a"])
    )
    np.testing.assert_allclose(ours.value_at_risk, its.value_at_risk, rtol=1e-6)


@pytest.mark.parametrize("in_units", [False, True])
def test_later_days_and_the_order_of_positions_change_no_bit(in_units):
    closes = {f"m{n}": walk(n, 400 - 9 * n, "B" if n % 3 else "D") for n in range(9)}
    sizes = dict(zip(closes, np.random.default_rng(0).normal(0.1, 0.3, 9), strict=True))
    whole = portfolio_of(sizes, in_units=in_units, **closes)
    for back in (1, 2, 6, 77):
        day, turned = TODAY - pd.Timedelta(days=back), dict(reversed(sizes.items()))
        then = portfolio_of(turned, in_units=in_units, as_of=day, **closes)
        assert then.closes.values.tolist() == whole.closes.values[:-back].tolist()
        assert then.filtered.values.tolist() == whole.filtered.values[:-back].tolist()
        assert (forecasts(then).value_at_risk == forecasts(whole).value_at_risk[..., :-back]).all()


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        ({}, "is empty"),
        ({"a": 0, "b": 0.0}, "every weight is zero"),
        ({"a": float("nan")}, "'a' is nan"),
        ({"a": 1, "b": float("-inf")}, "'b' is -inf"),
        ({"a": True}, "finite number"),
        ({"a": "60%"}, "finite number"),
        ({"a": 60, "b": 40}, "write 0.6 for 60%"),
        ({"a": 50, "b": -50}, "write 0.6 for 60%"),
    ],
)
def test_unusable_weights_are_refused_with_the_cause(weights, cause):
    with pytest.raises(InputError, match=cause):
        check_weights(weights)
