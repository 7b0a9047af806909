from datetime import date

import numpy as np
import pandas as pd
import pytest

from tailwatch.errors import InputError
from tailwatch.portfolios.valuation import check_weights, combine, member_shares
from tailwatch.screening.history import History

TODAY = date(2024, 6, 28)  # a Friday
HALVES = {"a": 0.5, "b": 0.5}


def walk(seed, days=400, freq="D"):
    moves = np.random.default_rng(seed).normal(0, 0.01, days)
    return pd.Series(
        100 * np.exp(moves.cumsum()), pd.date_range(end=TODAY, periods=days, freq=freq)
    )


def screened(as_of=TODAY, skip=(), **closes):
    return {name: History.of(c, as_of, "auto", skip_returns=skip) for name, c in closes.items()}


def history(combined):
    closes, skipped = combined.closes, combined.skip_returns
    return History.of(closes, TODAY, combined.calendar, skip_returns=skipped, derived=True)


def returns(combined):
    found = history(combined).returns
    return pd.Series(np.expm1(found.values), pd.DatetimeIndex(found.days))


def by_hand(weights, **closes):
    return pd.DataFrame(closes).dropna().pct_change()[1:] @ pd.Series(weights)


def assert_returns(combined, expected):
    assert returns(combined).index.tolist() == expected.index.tolist()
    np.testing.assert_allclose(returns(combined), expected, atol=1e-12)


@pytest.mark.parametrize("weights", [HALVES, {"a": 1, "b": -1}, {"a": -0.3, "b": -2}])
def test_its_return_is_the_weighted_sum_of_simple_returns(weights):
    closes = {"a": walk(0), "b": walk(1)}
    combined = combine(screened(**closes), weights)
    assert_returns(combined, by_hand(weights, **closes))
    assert (combined.closes.iloc[0], combined.notes) == (100, ())


def test_a_coins_weekend_counts_on_monday():
    coin, share = walk(0, 560), walk(1, freq="B")
    combined = combine(screened(a=coin, b=share), HALVES)
    monday = sum(c["2024-06-24"] / c["2024-06-21"] - 1 for c in (coin, share)) / 2
    assert returns(combined)["2024-06-24"] == pytest.approx(monday)
    assert_returns(combined, by_hand(HALVES, a=coin, b=share))


def test_a_weekend_is_no_failed_feed():
    members = screened(date(2024, 6, 23), a=walk(0), b=walk(1, freq="B"))
    assert not any("waiting" in note for note in combine(members, HALVES).notes)


def test_it_starts_with_its_youngest_member_and_says_so_once():
    members = screened(a=walk(0), b=walk(1, 100))
    combined = combine(members, HALVES)
    assert len(combined.closes) == 100
    assert combined.notes == ("It starts on 2024-03-21: there is no earlier close of b.",)
    assert combine(members, HALVES, since=TODAY).notes == ()


def test_a_failed_feed_stops_it_and_is_named():
    combined = combine(screened(a=walk(0), b=walk(1)[:-5]), HALVES, since=TODAY)
    assert combined.notes == ("It stops at 2024-06-23, waiting for a close of b.",)
    assert history(combined).days_behind(None) == (5, True)


@pytest.mark.parametrize("other", [walk(1)[:0], walk(1)[:100]])
def test_members_without_a_shared_day_give_no_close(other):
    members = screened(a=walk(0)[200:], b=other)
    combined = combine(members, HALVES)
    assert combined.closes.empty
    assert " b" in combined.notes[0]
    assert member_shares(members, HALVES, TODAY) == {}


def test_a_member_without_weight_holds_nothing_up():
    members, weights = screened(a=walk(0), b=walk(1)[:5]), {"a": 1, "b": 0}
    assert len(combine(members, weights).closes) == 400
    assert member_shares(members, weights, TODAY) == {"a": 1, "b": 0}


@pytest.mark.parametrize(
    ("fault", "lost"),
    [("split", [12]), ("gap", range(12, 21)), ("negative", [12, 13]), ("bad print", [12, 13])],
)
def test_a_members_left_out_return_is_left_out_and_moves_nothing(fault, lost):
    true, day = walk(1), pd.Timestamp("2024-06-12")
    faulty = {
        "split": true.where(true.index < day, true / 10),
        "gap": true.drop(pd.date_range(day, periods=8)),
        "negative": true.where(true.index != day, -5),
        "bad print": true.where(true.index != day, true * 100),
    }[fault]
    members = screened(a=walk(0)) | screened(skip=[day.date()] * (fault == "split"), b=faulty)
    combined = combine(members, HALVES)
    expected = by_hand(HALVES, a=walk(0), b=true)
    assert_returns(combined, expected.drop([pd.Timestamp(2024, 6, number) for number in lost]))
    assert combined.closes.pct_change().abs().max() < 0.05
    assert combined.notes[0].endswith(f"most recently on 2024-06-{lost[-1]} (b).")


def test_a_members_short_gap_hides_no_move_of_the_portfolio():
    coin, share = walk(0), walk(1, freq="B")
    saturday = pd.Timestamp("2024-06-22")
    mixed = combine(screened(a=coin.drop(saturday), b=share), HALVES)
    assert_returns(mixed, by_hand(HALVES, a=coin, b=share))

    closes = {"a": coin.drop(saturday), "b": walk(1)}
    coins = combine(screened(**closes), HALVES)
    assert history(coins).left_out["gap"].tolist() == [date(2024, 6, 23)]
    np.testing.assert_allclose(coins.closes.pct_change()[1:], by_hand(HALVES, **closes), atol=1e-12)


def test_a_return_left_out_on_a_day_that_others_are_shut_costs_the_next_shared_one():
    members = screened(skip=[date(2024, 6, 22)], a=walk(0), b=walk(1, freq="B"))
    assert combine(members, HALVES).skip_returns == (date(2024, 6, 24),)


def test_a_thinly_traded_member_keeps_its_last_price_and_hides_nothing():
    thin = walk(1).where(np.arange(400) % 4 == 0).ffill()
    members = screened(a=walk(0), b=thin)
    assert members["b"].left_out["thin"].size > 100
    assert_returns(combine(members, HALVES), by_hand(HALVES, a=walk(0), b=thin))


@pytest.mark.parametrize(("weight", "factor"), [(-1, 2.5), (3, 0.5)])
def test_a_day_that_wipes_it_out_is_its_worst_return(weight, factor):
    closes = walk(0)
    closes["2024-06-12":] *= factor
    combined = combine(screened(a=closes), {"a": weight})
    found, expected = returns(combined), by_hand({"a": weight}, a=closes)
    assert found["2024-06-12"] == pytest.approx(-0.997)
    np.testing.assert_allclose(found["2024-06-13":], expected["2024-06-13":], atol=1e-12)
    assert f"losing {-expected.min():.0%} of its value on 2024-06-12" in combined.notes[0]


def test_an_index_too_small_for_a_float_ends_and_says_so():
    closes = pd.Series(100 * 0.85 ** np.arange(400), walk(0).index)
    combined = combine(screened(a=closes), {"a": 10})
    assert combined.closes.min() > 0
    assert "with nothing left" in combined.notes[-1]


def test_later_days_and_the_order_of_weights_change_no_bit():
    closes = {f"m{n}": walk(n, freq="B" if n % 3 else "D") for n in range(9)}
    weights = dict(zip(closes, np.random.default_rng(0).normal(0, 0.3, 9), strict=True))
    members = screened(**closes)
    whole = combine(members, weights).closes
    for day in whole.index[[0, 1, 77, 200, -2]]:
        then = screened(day.date(), **closes)
        assert combine(then, dict(reversed(weights.items()))).closes.equals(whole[:day])
        assert member_shares(then, weights, day.date()) == member_shares(
            members, weights, day.date()
        )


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


def test_an_unknown_member_is_named():
    with pytest.raises(InputError, match="no asset is named b"):
        combine(screened(a=walk(0)), HALVES)
