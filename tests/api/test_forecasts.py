import numpy as np
import pandas as pd
import pytest

import tailwatch
from tests.evaluating import evaluated
from tests.markets import closes_of, day, real_closes


@pytest.fixture(scope="module")
def prices():
    return closes_of(0.01 * np.random.default_rng(0).standard_t(5, 700))


@pytest.fixture(scope="module")
def ours(prices):
    return tailwatch.forecast(prices)


def test_a_forecast_is_dated_by_its_close_and_equals_the_daily_runs(prices, ours):
    assert list(ours.columns) == ["value_at_risk", "expected_shortfall"]
    assert ours.index.tolist() == prices.index[120:].tolist()
    daily = evaluated(prices).inputs.forecasts
    short = tailwatch.forecast(prices, 0.99, 10, "short")["expected_shortfall"]
    np.testing.assert_array_equal(short, daily.expected_shortfall[daily.at(0.99, 10, "short")])
    asked = {"level": 0.975, "horizon": 1, "side": "long", "stale": False}
    assert ours.attrs == asked | {"young": False, "zone": tailwatch.backtest(prices).zone}
    assert tailwatch.forecast(prices[:150]).attrs == asked | {"young": True, "zone": "too few"}


@pytest.mark.parametrize("still", [lambda price: price, lambda price: -price])
def test_a_forecast_that_has_stood_still_is_not_tomorrows(prices, ours, still):
    stuck = prices.mask(prices.index > day(600), still(prices[day(600)]))
    with pytest.warns(UserWarning, match="not tomorrow's"):
        found = tailwatch.forecast(stuck)
    assert found.attrs["stale"]
    assert day(600) <= found.index[-1] <= day(602)
    assert evaluated(stuck).latest_forecast.date == found.index[-1].date()


@pytest.mark.parametrize("asked", [{"level": 0.99}, {"horizon": 10}, {"side": "short"}])
def test_a_frame_of_ours_is_tested_as_it_was_made(prices, asked):
    too_low = 0.5 * tailwatch.forecast(prices, **asked)
    tested = tailwatch.backtest(prices, forecasts=too_low)
    assert repr(tested) == repr(tailwatch.backtest(prices, forecasts=too_low, **asked))
    assert tested.breaches > 2 * tested.expected
    with pytest.raises(tailwatch.InputError, match="were made with"):
        tailwatch.backtest(prices, 0.975, 1, "long", forecasts=too_low)


@pytest.mark.parametrize("calmer", [1, 0.2, 0.01])
@pytest.mark.parametrize("closes", [110, 701])
def test_percentages_are_refused_however_calm_the_asset(prices, calmer, closes):
    calm = prices[:closes] ** calmer
    too_low = (
        pd.DataFrame({"value_at_risk": 0.008, "expected_shortfall": 0.01}, calm.index) * calmer
    )
    assert tailwatch.backtest(calm, forecasts=too_low).zone == "red"
    with pytest.raises(tailwatch.InputError, match="percentages"):
        tailwatch.backtest(calm, forecasts=100 * too_low)


def test_a_skipped_split_is_no_loss(prices, ours):
    split = prices.mask(prices.index >= day(690), prices / 4)
    assert tailwatch.forecast(split).iloc[-1, 1] > 2 * ours.iloc[-1, 1]
    skipped = tailwatch.forecast(split, skip_returns=[day(690)])
    assert skipped.iloc[-1, 1] == pytest.approx(ours.iloc[-1, 1], rel=0.2)
    assert tailwatch.backtest(split, skip_returns=[day(690)]).observations == 579


@pytest.mark.parametrize("options", [{}, {"level": 0.99, "horizon": 10, "side": "short"}])
def test_our_forecasts_get_the_same_backtest_when_passed_as_a_users(prices, options):
    mine = tailwatch.forecast(prices, **options)
    expected = repr(tailwatch.backtest(prices, **options))
    for frame in (mine, mine[::-1].tz_localize("Asia/Tokyo"), mine.set_axis(mine.index.date)):
        assert repr(tailwatch.backtest(prices, forecasts=frame, **options)) == expected


def test_a_users_row_is_tested_against_the_next_close(prices):
    tomorrow = -prices.pct_change().shift(-1)
    mine = pd.DataFrame({"value_at_risk": 0.02, "expected_shortfall": 0.03}, index=prices.index)
    mine.iloc[:50] = np.nan
    tested = tailwatch.backtest(prices, forecasts=mine[::2])
    assert (tested.observations, tested.breaches) == (325, (tomorrow[50::2] > 0.02).sum())
    assert tailwatch.backtest(prices, forecasts=mine / 4).zone == "red"


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda mine: mine["value_at_risk"], "not a Series"),
        (lambda mine: mine.add_prefix("my_"), "with the columns value_at_risk and"),
        (lambda mine: mine.assign(value_at_risk="high"), "real numbers"),
        (lambda mine: mine.reset_index(), "indexed by dates"),
        (lambda mine: pd.concat([mine, mine]), "more than one row"),
        (lambda mine: mine * np.inf, "infinite"),
        (lambda mine: -mine, "positive fractions"),
        (lambda mine: 100 * mine, "percentages"),
        (lambda mine: mine.set_axis(mine.columns[::-1], axis=1), "swapped"),
        (lambda mine: mine.shift(9000, freq="D"), "The prices run from 2015-01-05"),
        (lambda mine: mine[:0], "no row of forecasts"),
    ],
)
def test_an_unusable_frame_is_refused_with_the_cause(prices, ours, spoil, words):
    with pytest.raises(tailwatch.InputError, match=words):
        tailwatch.backtest(prices, forecasts=spoil(ours))


@pytest.mark.parametrize("function", [tailwatch.forecast, tailwatch.backtest])
def test_a_bad_argument_is_named(prices, function):
    bad = {"level": 97.5, "horizon": 0, "side": "both", "calendar": "x", "skip_returns": "2015"}
    for name, value in bad.items():
        with pytest.raises(tailwatch.InputError, match=f"^{name} must be"):
            function(prices, **{name: value})
    with pytest.raises(tailwatch.InputError, match="needs 120 returns, and these prices give 119"):
        function(prices[:120])


@pytest.mark.parametrize("name", ["luna-usd", "ftt-usd", "usdc-usd", "eur-chf", "wti-usd"])
def test_collapses_pegs_and_negative_prices_give_sensible_forecasts(shared, name):
    closes = real_closes(shared, name)
    worst = tailwatch.forecast(closes, level=0.999, horizon=10)
    assert ((worst > 0) & (worst < 1)).all(axis=None)
    tested = tailwatch.backtest(closes)
    assert tested.breaches < 1.4 * tested.expected
