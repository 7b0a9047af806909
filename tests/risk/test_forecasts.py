import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.forecasts import FORECASTERS, garch_market
from tailwatch.errors import InputError
from tailwatch.risk.backtests import backtest_series, track_record
from tailwatch.risk.forecasts import forecast_losses
from tailwatch.risk.scale import forecast_scales
from tailwatch.risk.settings import SIDES, RiskSettings
from tailwatch.risk.tails import REFRESH, WINDOW, rolling_tails, typical_tails

LEVELS = (0.5, 0.9, 0.975, 0.99, 0.999, 0.999999)
ARRAYS = ("value_at_risk", "expected_shortfall", "breaches", "judged", "zone")


def forecasts_of(returns, levels=(0.975, 0.99), horizons=(1, 10)):
    moves = np.append(np.nan, returns)
    days = np.datetime64("2000-01-01") + np.arange(moves.size)
    return forecast_losses(days, moves, levels=levels, horizons=horizons)


def shortfalls(returns):
    return forecasts_of(returns).expected_shortfall[0, 0, 0]


@pytest.fixture(scope="module")
def market():
    return garch_market(40_000, np.random.default_rng(1))


def test_forecasts_come_close_to_the_truth_and_beat_a_steady_one(market):
    moves, true = market
    ours = forecasts_of(moves)
    score = track_record(ours, level=0.975, horizon=1, side="long").fz0
    best, steady = (
        backtest_series(
            moves[119:], *FORECASTERS[name](true[119:]), level=0.975, horizon=1, side="long"
        ).fz0
        for name in ("right", "blind to volatility")
    )
    assert best < score < best + (steady - best) / 4


@pytest.mark.parametrize("side", SIDES)
@pytest.mark.parametrize(("level", "horizon"), [(0.9, 1), (0.99, 1), (0.999, 1), (0.975, 10)])
def test_breaches_are_as_frequent_and_as_large_as_forecast(market, level, horizon, side):
    ours = forecasts_of(market[0], [level], [horizon])
    record = track_record(ours, level=level, horizon=horizon, side=side)
    assert abs(record.breaches - record.expected) < 3 * np.sqrt(horizon * record.expected)
    assert record.shortfall_ratio == pytest.approx(1, abs=0.1)


def test_a_forecast_depends_on_nothing_later_and_on_no_other_forecast(market):
    returns = market[0][:3000].copy()
    returns[[50, 700, 701]], returns[900:930] = np.nan, 0
    whole = forecasts_of(returns, LEVELS, (1, 3, 10))
    for count in (121, 122, 221, 701, 915, 2777):
        part = forecasts_of(returns[:count], [0.99], [10])
        for name in ARRAYS:
            expected = getattr(whole, name)[3, 2, :, : part.days.size]
            np.testing.assert_array_equal(getattr(part, name)[0, 0], expected)


def test_forecasts_start_at_the_120th_return_and_have_a_short_history_until_the_500th(market):
    assert [forecasts_of(market[0][:n]).days.size for n in (0, 1, 119, 120)] == [0, 0, 0, 1]
    assert forecasts_of(market[0][:600]).short_history.tolist() == [True] * 380 + [False] * 101
    assert forecasts_of(np.zeros(600)).short_history.all()


SPELLS = st.tuples(
    st.sampled_from([0, 1e-9, 1e-4, 0.02, 3, 200, np.nan]),
    st.sampled_from([0, -3, 3]),
    st.integers(1, 250),
)


@given(st.lists(SPELLS, min_size=1, max_size=6))
def test_any_history_gives_finite_ordered_losses_and_a_long_loses_at_most_all(spells):
    rng = np.random.default_rng(0)
    returns = np.concatenate([size * rng.normal(drift, 1, days) for size, drift, days in spells])
    ours = forecasts_of(returns, LEVELS, (1, 10, 365))
    losses = np.stack([ours.value_at_risk, ours.expected_shortfall])
    assert np.isfinite(losses).all()
    assert (losses > 0).all()
    assert (losses[:, :, :, 0] < 1).all()
    assert (np.diff(losses, axis=0) >= 0).all()
    assert (np.diff(losses, axis=1) >= 0).all()


def test_a_frozen_price_or_a_gap_holds_the_forecast(market):
    before = market[0][:600]
    for pause in (0.0, np.nan):
        found = shortfalls(np.append(before, np.full(300, pause)))
        assert np.ptp(found[-298:]) == 0
        assert found[-1] == pytest.approx(shortfalls(before)[-1], rel=0.3)


def test_a_broken_peg_shows_at_once_and_is_forgotten_in_time():
    peg = np.random.default_rng(2).normal(0, 1e-4, 1500)
    found = shortfalls(np.insert(peg, 600, -0.2))[599 - 119 :]
    assert found[0] < 0.001
    assert found[1] > 0.02
    assert found[-1] < 0.001


@pytest.mark.parametrize("sign", [-1, 1])
def test_an_asset_learns_whether_losses_or_gains_raise_its_risk(sign):
    shocks, returns, log_scale = np.random.default_rng(3).normal(size=10_000), [], 0.0
    for shock in shocks:
        returns.append(0.01 * np.exp(log_scale) * shock)
        log_scale = 0.85 * log_scale + 0.12 * sign * shock
    assert sign * forecast_scales(np.array(returns)).leverage[-1] > 0.1


def test_the_tails_are_those_of_the_sorted_window():
    residuals = np.random.default_rng(4).standard_t(4, 3100).round(2)
    residuals[::17] = np.nan
    chances = np.array([0.3, 0.025, 0.0005])
    found = rolling_tails(residuals, chances, typical_tails(chances), 1e-12)
    for update in (1, 12, 31):
        window = residuals[: update * REFRESH]
        window = window[~np.isnan(window)][-WINDOW:]
        for side, losses in enumerate((-window, window)):
            anchor, fifth = 5 / (window.size + 1), np.sort(losses)[-5]

            def quantile(chance, losses=losses, anchor=anchor, fifth=fifth):
                within = np.quantile(losses, 1 - chance, method="weibull")
                return np.where(chance < anchor, fifth * (anchor / chance) ** 0.25, within)

            roots = (np.arange(2000) + 0.5) / 2000
            beyond = [np.mean(4 * roots**3 * quantile(chance * roots**4)) for chance in chances]
            np.testing.assert_allclose(found[update, :, :, side], [quantile(chances), beyond], 1e-3)


def test_the_typical_tail_is_a_student_t():
    law = stats.t(4, scale=0.75)
    expected = law.isf(0.01), law.expect(lb=law.isf(0.01), conditional=True)
    assert typical_tails(np.array([0.01])).ravel() == pytest.approx(expected)


def test_settings_are_sorted_and_checked():
    assert RiskSettings([0.99, 0.9, 0.99], [10, 1]) == RiskSettings((0.9, 0.99), (1, 10))
    for name, values in {
        "levels": [0.99, [], [99], [0.01], [1], ["0.99"], [np.nan]],
        "horizons": [10, [], [0], [1.5], [True], [366]],
    }.items():
        for value in values:
            with pytest.raises(InputError, match=f"{name} must be"):
                RiskSettings(**{name: value})
