import numpy as np
import pytest
from scipy import stats

import tailwatch
from tailwatch.estimators.levels import DEFAULT_K, quantile_levels
from tailwatch.estimators.regression import sigmas_from_quantiles
from tailwatch.estimators.simulate import stable_sample
from tailwatch.estimators.weights import sums_density
from tests.estimators import oracle

LEVELS = quantile_levels(DEFAULT_K)


def weights_of(quantiles):
    return sums_density(quantiles, LEVELS)[LEVELS.regressed]


@pytest.mark.parametrize("law", [stats.norm(), stats.t(3), stats.cauchy()])
def test_weights_follow_the_true_density(law):
    quantiles = law.ppf(LEVELS.t)
    ratios = weights_of(quantiles) / law.pdf(quantiles)[LEVELS.regressed]
    np.testing.assert_allclose(ratios, np.median(ratios), rtol=0.2)


def test_regression_is_the_matrix_formula_with_reciprocal_weights():
    values = stable_sample(1.4, 300, beta=0.5, rng=2)
    x = np.quantile(values[:150], LEVELS.t)
    y = np.quantile(oracle.pairwise_sums(values[150:]), LEVELS.t)
    found, density = sigmas_from_quantiles(x, y, LEVELS)[1:], sums_density(y, LEVELS)
    for sigma, rows in zip(found, np.split(LEVELS.regressed, LEVELS.offsets[1:-1]), strict=True):
        expected = oracle.slope(x[rows], y[rows], LEVELS.t[rows], density[rows])
        assert sigma == pytest.approx(expected, rel=1e-10)


def test_units_do_not_matter():
    quantiles = np.quantile(stable_sample(0.5, 5000, beta=1, rng=0), LEVELS.t)
    np.testing.assert_allclose(weights_of(7 + quantiles / 100), weights_of(quantiles), rtol=1e-4)


def test_an_outliers_cluster_of_sums_cannot_pull_the_slope():
    quantiles = stats.cauchy.ppf(LEVELS.t)
    quantiles[-5:] += 1e5
    pull = weights_of(quantiles) * np.abs(quantiles[LEVELS.regressed])
    assert pull.max() < 0.5


def test_a_very_heavy_skewed_law_is_not_read_as_heavier_still():
    samples = stable_sample(0.2, (40, 250), beta=1, rng=0)
    fits = [tailwatch.estimate(x, splits=64, resamples=0, rng=0, workers=1) for x in samples]
    assert np.median([fit.alpha for fit in fits]) == pytest.approx(0.2, abs=0.012)
