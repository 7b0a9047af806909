import math

import numpy as np
import pytest
from arch.univariate import backtest as peer
from scipy import stats

from benchmarks.forecasts import FORECASTERS, LEVEL, TESTS, garch_market, rejections
from tailwatch.risk.backtests import backtest_series
from tailwatch.risk.outcomes import losses_after, traffic_light
from tailwatch.risk.settings import ZONES


def backtested(moves, value_at_risk, shortfall=None, *, level=LEVEL, horizon=1, side="long"):
    value_at_risk = np.broadcast_to(value_at_risk, moves.shape).copy()
    shortfall = 1.3 * value_at_risk if shortfall is None else shortfall
    return backtest_series(moves, value_at_risk, shortfall, level=level, horizon=horizon, side=side)


@pytest.mark.parametrize("side", ["long", "short"])
@pytest.mark.parametrize("level", [0.9, 0.975, 0.99])
@pytest.mark.parametrize("size", [1e-9, 0.012, 0.02, 0.9])
def test_counts_and_tests_agree_with_arch(size, level, side):
    moves, _ = garch_market(900, np.random.default_rng(1))
    ours = backtested(moves, size, level=level, side=side)
    given = np.expm1(moves[1:]) * (1 if side == "long" else -1), np.full(899, size)
    light = peer.traffic_light(*given, 1 - level)
    assert (ours.observations, ours.breaches) == (899, peer.var_exceptions(*given).sum())
    assert ours.expected == pytest.approx(899 * (1 - level))
    assert (ours.zone, ours.recent_breaches) == (light.zone, light.exceptions)
    assert (ours.kupiec_p, ours.independence_p, ours.christoffersen_p) == pytest.approx(
        (
            peer.kupiec_pof(*given, 1 - level).pval,
            peer.christoffersen_independence(*given).pval,
            peer.christoffersen_conditional_coverage(*given, 1 - level).pval,
        )
    )


def test_the_other_figures_agree_with_their_formulas():
    moves, true = garch_market(1500, np.random.default_rng(2))
    v, e = FORECASTERS["both 20% too low"](true)
    ours = backtested(moves, v, e)
    y, v, e, p = np.expm1(moves[1:]), -v[:-1], -e[:-1], 1 - LEVEL
    # Patton, Ziegel and Chen write returns and quantiles as negative numbers.
    assert ours.fz0 == pytest.approx(
        np.mean(-(v - y) * (y <= v) / (p * e) + v / e + np.log(-e) - 1)
    )
    assert ours.shortfall_ratio == pytest.approx(np.mean((y / e)[y < v]))
    hit = (y < v) - p
    x = np.array([[1, v[t], *hit[t - 4 : t]] for t in range(4, hit.size)])
    statistic = hit[4:] @ x @ np.linalg.inv(x.T @ x) @ x.T @ hit[4:] / (p * (1 - p))
    assert math.log(ours.dynamic_quantile_p) == pytest.approx(stats.chi2.logsf(statistic, 6))


def test_correct_forecasts_are_rejected_about_one_time_in_twenty():
    rates = rejections(FORECASTERS["right"], days=2500, paths=400, seed=3)
    low, high = stats.binom.ppf([0.001, 0.999], 400, 0.05) / 400
    assert all(low <= rates[test] <= high for test in TESTS), rates
    assert rates["red"] < 0.01


@pytest.mark.parametrize(
    ("fault", "test"),
    [
        ("both 20% too low", "kupiec_p"),
        ("blind to volatility", "dynamic_quantile_p"),
        ("blind to volatility", "independence_p"),
        ("a normal law's shortfall", "shortfall_p"),
    ],
)
def test_each_fault_is_caught_by_its_test_and_scores_worse(fault, test):
    moves, true = garch_market(20_000, np.random.default_rng(4))
    right, wrong = (backtested(moves, *FORECASTERS[name](true)) for name in ("right", fault))
    assert getattr(wrong, test) < 0.001
    assert right.fz0 < wrong.fz0


def test_overlapping_outcomes_are_counted_but_do_not_inflate_the_tests():
    rng = np.random.default_rng(5)
    right = -math.expm1(0.01 * math.sqrt(10) * stats.norm.ppf(1 - LEVEL))
    records = [backtested(rng.normal(0, 0.01, 2510), right, horizon=10) for _ in range(300)]
    assert {(r.observations, r.recent_observations) for r in records} == {(2500, 250)}
    assert np.mean([r.breaches / r.expected for r in records]) == pytest.approx(1, abs=0.07)
    assert np.mean([r.christoffersen_p < 0.05 for r in records]) < 0.08
    assert np.mean([r.zone == "red" for r in records]) < 0.01


def test_an_outcome_compounds_the_next_moves_and_needs_them_all():
    moves = np.log([np.nan, 0.5, 0.5, 3, np.nan, 1.1, 1.1])
    long, short = losses_after(moves, 2)
    np.testing.assert_allclose(long, [0.75, -0.5, np.nan, np.nan, -0.21, np.nan, np.nan])
    np.testing.assert_array_equal(short, -long)
    assert np.isnan(losses_after(moves, 9)).all()


@pytest.mark.parametrize(
    ("days", "breaches", "level", "zone"),
    [
        *((250, count, 0.99, zone) for count, zone in [(4, "green"), (5, "yellow")]),
        *((250, count, 0.99, zone) for count, zone in [(9, "yellow"), (10, "red")]),
        (250, 0, 0.999999, "green"),
        (60, 2, 0.99, "too few"),
        (60, 8, 0.99, "red"),
    ],
)
def test_the_light_has_basels_zones(days, breaches, level, zone):
    losses = np.append(np.arange(days) < breaches, np.nan)
    light = traffic_light(losses, np.full(days + 1, 0.5), level=level, horizon=1)
    assert [part[-1] for part in light] == [breaches, days, ZONES.index(zone)]


def test_a_short_record_has_counts_but_no_p_values():
    record = backtested(np.array([np.nan, -0.1, 0.0, 0.01]), 0.05)
    assert (record.observations, record.breaches, record.zone) == (3, 1, "too few")
    assert all(math.isnan(getattr(record, test)) for test in TESTS)
