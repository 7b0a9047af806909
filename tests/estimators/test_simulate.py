import numpy as np
import pytest
from scipy import stats

from tailwatch.errors import InputError
from tailwatch.estimators.simulate import stable_sample
from tests.estimators.classical.laws import SCIPY_S0

LAWS = [(0.2, 0.75), (0.6, 0.0), (0.6, 1.0), (1.0, 0.0), (1.0, -0.8), (1.4, 0.75), (1.9, -1.0)]


@pytest.mark.parametrize(("alpha", "beta"), LAWS)
def test_draws_follow_scipys_distribution_function(alpha, beta):
    levels = np.array([0.03, 0.2, 0.4, 0.6, 0.8, 0.97])
    size = 100_000
    quantiles = np.quantile(stable_sample(alpha, size, beta=beta, rng=0), levels)
    errors = (SCIPY_S0.cdf(quantiles, alpha, beta) - levels) / np.sqrt(levels * (1 - levels) / size)
    assert np.abs(errors).max() < 4


def test_alpha_two_is_normal_with_variance_two():
    draws = stable_sample(2.0, 20_000, beta=0.5, rng=0)
    assert stats.kstest(draws, stats.norm(scale=np.sqrt(2)).cdf).pvalue > 0.001


@pytest.mark.parametrize("alpha", [1 - 1e-6, 1 + 1e-6])
def test_draws_are_continuous_at_alpha_one(alpha):
    near, at = (stable_sample(value, 1000, beta=0.7, rng=0) for value in (alpha, 1.0))
    np.testing.assert_allclose(near, at, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize(
    ("alpha", "beta", "name"), [(0, 0, "alpha"), (2.1, 0, "alpha"), (1.5, -1.1, "beta")]
)
def test_a_parameter_out_of_range_is_named(alpha, beta, name):
    with pytest.raises(InputError, match=name):
        stable_sample(alpha, 10, beta=beta, rng=0)
