import numpy as np
import pytest
from scipy import stats

import tailwatch
from tailwatch.estimators.kernel.densities import sums_density
from tailwatch.estimators.levels import DEFAULT_K, levels_for
from tailwatch.estimators.simulate import stable_sample

LEVELS = levels_for(DEFAULT_K)


def weights_of(quantiles):
    return sums_density(quantiles[:, None].copy(), LEVELS)[LEVELS.members, 0]


@pytest.mark.parametrize("law", [stats.norm(), stats.t(3), stats.cauchy()])
def test_weights_follow_the_true_density(law):
    quantiles = law.ppf(LEVELS.t)
    ratios = weights_of(quantiles) / law.pdf(quantiles)[LEVELS.members]
    np.testing.assert_allclose(ratios, np.median(ratios), rtol=0.2)


def test_units_do_not_matter():
    quantiles = np.quantile(stable_sample(0.5, 5000, beta=1, rng=0), LEVELS.t)
    np.testing.assert_allclose(weights_of(7 + quantiles / 100), weights_of(quantiles), rtol=1e-4)


def test_an_outliers_cluster_of_sums_cannot_pull_the_slope():
    quantiles = stats.cauchy.ppf(LEVELS.t)
    quantiles[-5:] += 1e5
    pull = weights_of(quantiles) * np.abs(quantiles[LEVELS.members])
    assert pull.max() < 0.5


def test_a_very_heavy_skewed_law_is_not_read_as_heavier_still():
    samples = stable_sample(0.2, (40, 250), beta=1, rng=0)
    fits = [tailwatch.estimate(x, splits=64, resamples=0, rng=0, workers=1) for x in samples]
    assert np.median([fit.alpha for fit in fits]) == pytest.approx(0.2, abs=0.012)
