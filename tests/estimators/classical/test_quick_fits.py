"""McCulloch, Koutrouvelis and Hill."""

import numpy as np
import pytest
from scipy import stats

from scripts.mcculloch_table import ALPHAS, BETAS, LEVELS, quantile_ratios, stable_quantiles
from tailwatch.errors import DegenerateDataError
from tailwatch.estimators.classical import hill, koutrouvelis, mcculloch, mcculloch_table
from tailwatch.estimators.simulate import stable_sample
from tests.estimators.classical.laws import SCIPY_S0


@pytest.mark.parametrize(("row", "column"), [(0, 3), (3, 10), (12, 4), (20, 10), (30, 10)])
def test_the_table_is_the_scripts_and_its_quantiles_are_scipys(row, column):
    alpha, beta = ALPHAS[row], BETAS[column]
    stored = mcculloch_table.LOG_SPREAD[row][column], mcculloch_table.SKEW[row][column]
    assert stored == pytest.approx(quantile_ratios(alpha, beta), abs=6e-5)
    levels = SCIPY_S0.cdf(stable_quantiles(alpha, beta), alpha, beta)
    np.testing.assert_allclose(levels, LEVELS, atol=1e-5)


@pytest.mark.parametrize(("alpha", "beta"), [(0.65, 0), (1, -0.5), (1.45, 0.9), (1.85, 0)])
@pytest.mark.parametrize("method", [mcculloch, koutrouvelis])
def test_a_long_sample_gives_the_true_alpha(method, alpha, beta):
    values = 5 + 0.02 * stable_sample(alpha, 100_000, beta=beta, rng=0)
    assert method.fit(values).alpha == pytest.approx(alpha, abs=0.025)


def test_mcculloch_finds_the_side_of_the_skew():
    _, beta = mcculloch.match_quantiles(stable_sample(1.2, 50_000, beta=-0.6, rng=0))
    assert beta == pytest.approx(-0.6, abs=0.04)


def test_mcculloch_refuses_tails_beyond_its_table():
    with pytest.raises(DegenerateDataError, match=r"heavier than α = 0\.5"):
        mcculloch.fit(stable_sample(0.3, 1000, rng=0))


def test_hill_reads_a_pareto_index_beyond_two():
    sizes = stats.pareto(3).rvs(20_000, random_state=0)
    fit = hill.fit(np.concatenate([sizes, [0], -sizes]))
    assert fit.alpha == pytest.approx(3, abs=3 * 3 / np.sqrt(1000))
    assert "not a stable α" in fit.status
