"""The compiled kernels against plain NumPy, on the very same splits."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tailwatch.estimators.kernel import sigmas as kernel
from tailwatch.estimators.kernel.densities import sums_density
from tailwatch.estimators.kernel.draws import draw_group, plan_draws
from tailwatch.estimators.kernel.lanes import LANES
from tailwatch.estimators.kernel.pair_sums import pair_sum_quantiles
from tailwatch.estimators.kernel.slopes import sigmas_from_quantiles
from tailwatch.estimators.levels import DEFAULT_K, levels_for
from tailwatch.estimators.options import SplitOptions
from tailwatch.estimators.resampling import draw_resamples, keyed_resamples
from tailwatch.estimators.simulate import stable_sample
from tests.estimators import oracle

LEVELS = levels_for(DEFAULT_K)


@st.composite
def samples(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    alpha, n = draw(st.sampled_from([0.2, 0.6, 1.0, 1.5, 2.0])), draw(st.integers(50, 220))
    values = stable_sample(alpha, n, beta=draw(st.sampled_from([0, 0.75, -1])), rng=rng)
    if draw(st.booleans()):
        values = values.round(draw(st.integers(0, 1)))
    if draw(st.booleans()):
        values[:3] = 1e90, -1e60, 1e15
    return values


def some_draws(n, *, seed=0, p=0.5):
    """One group of lanes: 8 splits of the sample, and 6 of each of 4 resamples."""
    copies = draw_resamples(n, 4, block=1, rng=np.random.default_rng(seed))
    return plan_draws(np.arange(n), copies, SplitOptions(splits=8, max_splits=6, p=p), seed)


def groups(values, draws):
    baseline, summed = draw_group(draws, 0)
    return [
        (np.repeat(values, b), np.repeat(values, s)) for b, s in zip(baseline, summed, strict=True)
    ]


def by_counting(values, draws):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kernel, "_LONGEST_LONE_TABLE", 0)
        return kernel.split_sigmas(values, draws, LEVELS)


@given(samples())
def test_quantiles_of_sums_equal_numpys(values):
    expected = np.quantile(oracle.pairwise_sums(values), LEVELS.t)
    np.testing.assert_allclose(
        pair_sum_quantiles(values, LEVELS.t), expected, rtol=1e-9, atol=1e-12
    )


@given(samples(), st.integers(0, 1000), st.sampled_from([0.3, 0.5, 0.7]))
def test_both_kernels_regress_numpys_quantiles(values, seed, p):
    draws = some_draws(len(values), seed=seed, p=p)
    splits = groups(values, draws)
    baseline = np.array([np.quantile(b, LEVELS.t) for b, _ in splits])
    sums = np.array([np.quantile(oracle.pairwise_sums(s), LEVELS.t) for _, s in splits])
    expected = sigmas_from_quantiles(baseline.T.copy(), sums.T.copy(), LEVELS)

    by_table = kernel.split_sigmas(values, draws, LEVELS)
    np.testing.assert_allclose(by_table[0], expected, rtol=1e-7)
    np.testing.assert_array_equal(by_counting(values, draws), by_table)


def test_counting_stays_exact_on_a_long_sample():
    values = stable_sample(1.3, 4000, rng=1)
    draws = some_draws(len(values))
    found = kernel.split_sigmas(values, draws, LEVELS)[0, 0]
    for lane in (0, LANES - 1):
        baseline, summed = groups(values, draws)[lane]
        spreads = [
            np.ptp(np.quantile(x, [0.25, 0.75])) for x in (oracle.pairwise_sums(summed), baseline)
        ]
        assert found[lane] == pytest.approx(spreads[0] / spreads[1], rel=1e-12)


def test_regression_is_the_matrix_formula_with_reciprocal_weights():
    values = stable_sample(1.4, 300, beta=0.5, rng=2)
    x = np.quantile(values[:150], LEVELS.t)[:, None]
    y = np.quantile(oracle.pairwise_sums(values[150:]), LEVELS.t)[:, None]
    found, density = sigmas_from_quantiles(x, y, LEVELS)[1:, 0], sums_density(y, LEVELS)[:, 0]
    for sigma, rows in zip(found, np.split(LEVELS.members, LEVELS.offsets[1:-1]), strict=True):
        expected = oracle.slope(x[rows, 0], y[rows, 0], LEVELS.t[rows], density[rows])
        assert sigma == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("alpha", [1.1, 1.5, 1.9])
def test_alpha_is_within_split_noise_of_the_authors_kernel_density(alpha):
    values = stable_sample(alpha, 365, rng=3)
    draws = some_draws(len(values))
    expected = np.mean([oracle.sigmas(*split) for split in groups(values, draws)], axis=0)
    found = kernel.split_sigmas(values, draws, LEVELS)[0].mean(axis=1)
    np.testing.assert_allclose(1 / np.log2(found), 1 / np.log2(expected), atol=0.01)


@pytest.mark.parametrize("p", [0.2, 0.5])
def test_every_copy_joins_the_baseline_independently_with_chance_p(p):
    n = 4000
    options = SplitOptions(splits=LANES, bootstrap="full", p=p, paired=False)
    baseline, summed = draw_group(plan_draws(np.arange(n), np.full((1, n), 3), options, 5), LANES)
    assert (baseline + summed == 3).all()
    shares = np.bincount(baseline.ravel()) / baseline.size
    binomial = [(1 - p) ** 3, 3 * p * (1 - p) ** 2, 3 * p**2 * (1 - p), p**3]
    np.testing.assert_allclose(shares, binomial, atol=0.006)
    between_splits = np.corrcoef(baseline)[np.triu_indices(LANES, k=1)]
    assert np.abs(between_splits).max() < 4.5 / np.sqrt(n)


@pytest.mark.parametrize("block", [1, 10])
def test_keyed_resamples_have_mean_one_and_ignore_the_other_keys(block):
    copies = keyed_resamples(np.arange(1000, 3000), 200, block=block, seed=0)
    assert copies.mean() == pytest.approx(1, abs=0.02)
    neighbours = np.corrcoef(copies[:, 1:].ravel(), copies[:, :-1].ravel())[0, 1]
    assert neighbours == pytest.approx(1 - 1 / block, abs=0.01)
    part = keyed_resamples(np.arange(1500, 1600), 200, block=block, seed=0)
    np.testing.assert_array_equal(part, copies[:, 500:600])
