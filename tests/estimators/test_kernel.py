"""The compiled kernels against the plain definitions, on the very same splits."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag

from tailwatch.estimators.kernel import sigmas as kernel
from tailwatch.estimators.kernel.draws import Layout, draw_batches, plan_draws
from tailwatch.estimators.kernel.lanes import LANES
from tailwatch.estimators.kernel.pair_sums import pair_sum_quantiles
from tailwatch.estimators.kernel.pair_table import sort_together
from tailwatch.estimators.levels import DEFAULT_K, quantile_levels
from tailwatch.estimators.options import SplitOptions
from tailwatch.estimators.resampling import draw_resamples, keyed_resamples
from tailwatch.estimators.simulate import stable_sample
from tailwatch.estimators.splitting import repeated_splits
from tests.estimators import oracle
from tests.estimators.one_split import sigmas_of_split

LEVELS = quantile_levels(DEFAULT_K)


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


def drawn_counts(copies, options, seed):
    """Copies in the baseline and among the summed, each by split and observation."""
    n, own = copies.shape[1], options.sample_splits
    layout = Layout(own, len(copies), options.resample_splits, options.splits_per_draw)
    draws = plan_draws(np.arange(n), copies, layout, p=options.p, seed=seed)
    counts = np.empty((2, len(draws.columns), n, LANES), np.int8)
    draw_batches(draws, 0, np.arange(n), *counts)
    resampled = layout.first_resampled + np.arange(len(copies) * options.resample_splits)
    return counts.swapaxes(2, 3).reshape(2, -1, n)[:, np.r_[:own, resampled]]


def by_kernel(values, copies, options, seed, **window):
    """σ by window, split and estimator."""
    own, resampled = repeated_splits(values, copies, options, seed=seed, **window)
    return np.concatenate([own, resampled.reshape(*own.shape[:2], -1)], axis=2).swapaxes(1, 2)


def by_definition(values, baseline, summed, levels=LEVELS):
    groups = zip(baseline, summed, strict=True)
    return [sigmas_of_split(np.repeat(values, b), np.repeat(values, s), levels) for b, s in groups]


def some_resamples(n, count, seed=0):
    return draw_resamples(n, count, block=1 + seed % 9, rng=np.random.default_rng(seed))


@given(samples())
def test_quantiles_of_sums_equal_numpys(values):
    levels = [0, *LEVELS.t, 1]
    expected = np.quantile(oracle.pairwise_sums(values), levels)
    np.testing.assert_allclose(pair_sum_quantiles(values, levels), expected, rtol=1e-9, atol=1e-12)


@given(samples(), st.sampled_from([1, 1e-310, 1e8]))
def test_the_sort_orders_any_spread_of_keys(values, scale):
    keys = oracle.pairwise_sums(values * scale)
    ordered, items = keys.copy(), np.arange(len(keys), dtype=np.uint32)
    sort_together(ordered, items, np.array([0, len(keys)]))
    np.testing.assert_array_equal(ordered, np.sort(keys))
    np.testing.assert_array_equal(ordered, keys[items])


@pytest.mark.parametrize("wild", [np.nan, np.inf, -1.7e308])
def test_the_sort_loses_nothing_to_keys_that_have_no_bucket(wild):
    keys, items = np.r_[np.arange(99.0), wild, 1.7e308], np.arange(101, dtype=np.uint32)
    sort_together(keys, items, np.array([0, 101]))
    assert sorted(items) == list(range(101))


@given(
    samples(),
    st.integers(0, 1000),
    st.sampled_from([0.04, 0.3, 0.5, 0.7, 0.95]),
    st.sampled_from([DEFAULT_K, (2, 40)]),
)
def test_both_kernels_give_what_the_definition_does(values, seed, p, k):
    options, copies = SplitOptions(splits=4, p=p, k=k), some_resamples(len(values), 2, seed)
    expected = by_definition(values, *drawn_counts(copies, options, seed), quantile_levels(k))
    by_table = by_kernel(values, copies, options, seed)
    # The kernel's logarithm has five digits, and it enters only the weights.
    np.testing.assert_allclose(by_table[0], expected, rtol=1e-3, atol=1e-9)
    np.testing.assert_allclose(by_table[0, :, 0], np.array(expected)[:, 0], rtol=1e-9)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kernel, "_LONGEST_LONE_TABLE", 0)
        np.testing.assert_array_equal(by_kernel(values, copies, options, seed), by_table)


@given(samples(), st.sampled_from([0.5, 0.93]))
def test_a_window_that_has_moved_is_the_window_alone(values, p):
    options, copies = SplitOptions(splits=6, max_splits=4, p=p), some_resamples(len(values), 9)
    starts = np.array([0, 1, 2, 9, 20])
    moved = by_kernel(values, copies, options, 0, starts=starts)
    for start, found in zip(starts, moved, strict=True):
        keys = start + np.arange(len(values) - 20)
        alone = by_kernel(values[keys], copies[:, keys], options, 0, keys=keys)
        np.testing.assert_array_equal(found, alone[0])


@pytest.mark.parametrize("n", [1500, 3000])
def test_long_samples_stay_exact(n):
    values, options, copies = stable_sample(1.3, n, rng=1), SplitOptions(2), some_resamples(n, 1)
    expected = by_definition(values, *drawn_counts(copies, options, 0)[:, ::3])
    np.testing.assert_allclose(by_kernel(values, copies, options, 0)[0, ::3], expected, rtol=1e-6)


@pytest.mark.parametrize("alpha", [1.1, 1.5, 1.9])
def test_alpha_is_within_split_noise_of_the_authors_kernel_density(alpha):
    values, options, copies = (
        stable_sample(alpha, 365, rng=3),
        SplitOptions(8),
        some_resamples(365, 6),
    )
    groups = zip(*drawn_counts(copies, options, 0), strict=True)
    expected = [oracle.sigmas(np.repeat(values, b), np.repeat(values, s)) for b, s in groups]
    found = by_kernel(values, copies, options, 0)[0].mean(axis=0)
    np.testing.assert_allclose(1 / np.log2(found), 1 / np.log2(np.mean(expected, 0)), atol=0.01)


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("p", [0.2, 0.5, 0.65])
def test_every_copy_joins_the_baseline_with_chance_p_and_only_mirrors_are_related(p, paired):
    n, options = 4000, SplitOptions(splits=8, bootstrap="full", p=p, paired=paired)
    baseline, summed = drawn_counts(np.full((5, n), 3), options, 5)
    assert (baseline + summed == np.repeat([1, 3], [8, 40])[:, None]).all()
    binomial = [(1 - p) ** 3, 3 * p * (1 - p) ** 2, 3 * p**2 * (1 - p), p**3]
    for half in baseline[8:].reshape(4, 2, 5, n).swapaxes(0, 1):
        np.testing.assert_allclose(np.bincount(half.ravel()) / half.size, binomial, atol=0.006)
    mirrors = np.kron(np.eye(4), [[0, 1], [1, 0]]) * paired * -min(p, 1 - p) / max(p, 1 - p)
    expected = np.eye(48) + block_diag(mirrors, np.kron(mirrors, np.eye(5)))
    assert np.abs(np.corrcoef(baseline) - expected).max() < 4.5 / np.sqrt(n)


def test_at_one_half_a_mirror_image_swaps_the_groups():
    baseline, summed = drawn_counts(some_resamples(200, 40), SplitOptions(splits=2), 0)
    np.testing.assert_array_equal(baseline[np.r_[0, 2:42]], summed[np.r_[1, 42:82]])


@pytest.mark.parametrize("block", [1, 10])
def test_keyed_resamples_have_mean_one_and_ignore_the_other_keys(block):
    copies = keyed_resamples(np.arange(1000, 3000), 200, block=block, seed=0)
    assert copies.mean() == pytest.approx(1, abs=0.02)
    neighbours = np.corrcoef(copies[:, 1:].ravel(), copies[:, :-1].ravel())[0, 1]
    assert neighbours == pytest.approx(1 - 1 / block, abs=0.01)
    assert copies.var() == pytest.approx(1, abs=0.03)
    part = keyed_resamples(np.r_[1500:1600:3, 2000], 200, block=block, seed=0)
    np.testing.assert_array_equal(part, copies[:, np.r_[500:600:3, 1000]])
