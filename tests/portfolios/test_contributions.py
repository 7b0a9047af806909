import numpy as np
import pytest

from tailwatch.portfolios.contributions import shortfall_contributions

VOLATILITY = np.array([0.01, 0.02, 0.015])
CORRELATION = np.array([[1, 0.3, 0.8], [0.3, 1, 0.4], [0.8, 0.4, 1]])
COVARIANCE = CORRELATION * np.outer(VOLATILITY, VOLATILITY)


def normal(seed, days=2500):
    return np.random.default_rng(seed).multivariate_normal(np.zeros(3), COVARIANCE, days).T


def contributions(moves, weights):
    return shortfall_contributions(moves, np.array(weights, float), level=0.975)


def in_theory(weights, covariance):
    """For any elliptical law, the contributions to shortfall are those to variance."""
    parts = weights * (covariance @ weights)
    return parts / parts.sum()


@pytest.mark.parametrize("weights", [[0.5, 0.3, 0.2], [1, 0.5, -0.3], [-1, -0.2, -0.1]])
def test_contributions_are_those_of_theory_and_sum_to_one(weights):
    found = np.array([contributions(normal(seed), weights) for seed in range(60)])
    expected = in_theory(np.array(weights), COVARIANCE)
    np.testing.assert_allclose(found.mean(axis=0), expected, atol=0.025)
    np.testing.assert_allclose(found.sum(axis=1), 1)
    assert (np.sign(found.mean(axis=0)) == np.sign(expected)).all()


def test_contributions_follow_todays_volatilities():
    weights, now = np.array([0.5, 0.3, 0.2]), np.array([4, 1, 1])
    found = []
    for seed in range(60):
        moves = normal(seed)
        moves[:, -60:] *= now[:, None]
        found.append(contributions(moves, weights))
    expected = in_theory(weights, COVARIANCE * np.outer(now, now))
    assert expected[0] > in_theory(weights, COVARIANCE)[0] + 0.35
    np.testing.assert_allclose(np.mean(found, axis=0), expected, atol=0.04)


def test_a_partial_hedge_in_the_same_asset_has_a_negative_contribution():
    assert contributions(normal(0)[[0, 0]], [1, -0.25]) == pytest.approx([4 / 3, -1 / 3])


def test_a_frozen_price_has_no_contribution():
    moves = normal(0)
    moves[1] = 0
    assert contributions(moves, [0.5, 0.3, 0.2])[1] == 0


def test_there_are_no_contributions_without_history_or_without_risk():
    assert contributions(normal(0, 119), [1, 1, 1]) is None
    assert contributions(normal(0, 120), [1, 1, 1]) is not None
    assert contributions(normal(0)[[0, 0]], [1, -1]) is None
    assert contributions(np.zeros((2, 500)), [1, 1]) is None
