import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tailwatch.screening.volatility import WARM_UP, filter_volatility, scales


def student(days):
    return pd.Series(0.01 * np.random.default_rng(0).standard_t(3, days))


def scale_of(returns):
    return pd.Series(scales(returns.to_numpy(copy=True))).dropna()


def test_the_filter_is_the_plain_recursion():
    returns = student(300)
    scale, expected = returns[:WARM_UP].abs().median(), []
    for value in returns[WARM_UP:]:
        u = value / scale
        expected.append(u)
        scale *= np.exp(0.06 * (4 * u**2 / (3 + u**2) - 1))
    found = filter_volatility(returns)
    assert found.tolist() == pytest.approx(expected)
    assert (found * scale_of(returns)).tolist() == pytest.approx(returns[WARM_UP:].tolist())


def test_the_scale_finds_that_of_student_returns():
    assert scale_of(student(20_000)).median() == pytest.approx(0.01, rel=0.03)


def test_a_day_and_those_after_it_do_not_touch_its_scale():
    returns = student(200)
    crashed = returns.where(returns.index < 150, -0.9)
    found, expected = (scale_of(each).loc[:150] for each in (crashed, returns))
    assert found.equals(expected)


def test_units_do_not_matter():
    returns = student(200)
    np.testing.assert_allclose(filter_volatility(100 * returns), filter_volatility(returns))


def test_clustering_is_mostly_removed():
    def clustering(values):
        return stats.spearmanr(values.abs()[1:], values.abs()[:-1]).statistic

    returns = student(6000) * np.exp(np.sin(np.arange(6000) / 60))
    assert clustering(returns) > 0.25
    assert abs(clustering(filter_volatility(returns))) < 0.05


def test_a_frozen_feed_neither_shrinks_the_scale_nor_floods_the_window_with_zeros():
    returns = student(700)
    returns[100:600] = 0
    found = filter_volatility(returns)
    assert (found == 0).sum() == 2
    assert scale_of(returns)[601] == pytest.approx(scale_of(returns)[100], rel=0.07)


@pytest.mark.parametrize("returns", [[], [0.01] * WARM_UP, [0.0] * 100])
def test_too_few_moves_give_nothing(returns):
    assert filter_volatility(pd.Series(returns, dtype=float)).empty
