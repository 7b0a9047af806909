from itertools import product

import numpy as np
import pytest

from tailwatch.estimators.bootstrap import aggregate
from tailwatch.estimators.options import SplitOptions
from tailwatch.estimators.splitting import Sigmas
from tests.estimators import oracle


def simulated(options):
    """σ of the sample by split and estimator; and by resample, split and estimator."""
    rng, shape = np.random.default_rng(6), (options.resamples, options.resample_splits, 4)
    resampled = rng.normal(1.6, 0.05, shape) + rng.normal(0, 0.1, (options.resamples, 1, 1))
    return rng.normal(1.6, 0.1, (options.sample_splits, 4)), resampled


def aggregated(own, resampled, options):
    means, covariances = aggregate(Sigmas(own.T[None], resampled.T[None]), options)
    return means[0], covariances[0]


@pytest.mark.parametrize(("paired", "size"), [(False, 1), (True, 2)])
def test_covariance_is_the_papers_extrapolation_averaged_over_the_order_of_the_draws(paired, size):
    options = SplitOptions(250, resamples=5, max_splits=3 * size, paired=paired)
    own, resampled = simulated(options)
    draws = resampled.reshape(5, 3, size, 4).mean(axis=2)
    # Of three draws, only the choice of the last one matters to the paper's formula.
    orders = (
        np.array([np.roll(one, turn, axis=0) for one, turn in zip(draws, turns, strict=True)])
        for turns in product(range(3), repeat=5)
    )
    expected = np.mean([oracle.extrapolated_covariance(o, 250 // size) for o in orders], axis=0)
    mean, covariance = aggregated(own, resampled, options)
    np.testing.assert_allclose(mean, own.mean(axis=0))
    np.testing.assert_allclose(covariance, expected)


def test_a_few_degenerate_splits_are_passed_over_and_many_give_nothing():
    options = SplitOptions(250, resamples=40)
    own, resampled = simulated(options)
    own[:25], resampled[:4, :2] = np.nan, np.nan
    mean, covariance = aggregated(own, resampled, options)
    np.testing.assert_allclose(mean, own[25:].mean(axis=0))
    np.testing.assert_allclose(
        covariance, aggregated(own, resampled[4:], SplitOptions(250, resamples=36))[1]
    )
    own[25], resampled[4] = np.nan, np.nan
    assert all(np.isnan(part).all() for part in aggregated(own, resampled, options))


def test_an_extrapolation_past_zero_falls_back_on_what_was_measured():
    options = SplitOptions(250, resamples=40)
    own, resampled = simulated(options)
    resampled += np.array([5, 5, -5, -5])[:, None]
    measured = np.cov(resampled.mean(axis=1).T)
    np.testing.assert_allclose(aggregated(own, resampled, options)[1], measured)
