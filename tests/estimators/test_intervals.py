from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import tailwatch
from tailwatch.errors import InputError
from tailwatch.estimators import intervals
from tailwatch.estimators.simulate import stable_sample

interval = partial(intervals.interval, degrees=99)


@given(st.floats(0.05, 6), st.floats(1e-3, 5), st.integers(50, 200_000), st.floats(0.01, 0.98))
def test_bounds_hold_the_estimate_stay_in_range_and_nest(alpha, error, n, level):
    low, high = interval(alpha, error, n, level)
    wider_low, wider_high = interval(alpha, error, n, level + 0.01)
    assert 0 < wider_low <= low < min(alpha, 2) <= high <= wider_high <= 2


def test_a_long_sample_gets_students_interval():
    expected = stats.t(99, 1.5, 0.01).interval(0.9)
    np.testing.assert_allclose(interval(1.5, 0.01, 200_000, 0.9), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("options", "degrees"),
    [({}, 199), ({"resamples": 10}, 9), ({"block": 25}, 16), ({"paired": False}, 20)],
)
def test_a_noisier_error_gets_fewer_degrees_of_freedom(options, degrees):
    fit = tailwatch.estimate(stable_sample(1.2, 400, rng=0), rng=0, **options)
    reach = stats.t(degrees).ppf(0.975) * fit.standard_error * 400 / 386
    assert np.ptp(fit.confidence_interval()) == pytest.approx(2 * reach)


def test_a_missing_estimate_or_error_gives_missing_bounds():
    for bound in interval([1.5, np.nan, 1.5], [0.1, 0.1, np.nan], 365):
        assert list(np.isnan(bound)) == [False, True, True]


@pytest.mark.parametrize("level", [0, 1, 95, np.nan, "0.95"])
def test_a_bad_level_is_named(level):
    with pytest.raises(InputError, match="level"):
        interval(1.5, 0.1, 365, level)


def test_the_centre_is_unbiased_where_the_estimate_is_not():
    samples = stable_sample(1.6, (400, 120), rng=0)
    fits = [
        tailwatch.estimate(x, splits=64, resamples=0, rng=seed, workers=1).alpha
        for seed, x in enumerate(samples)
    ]
    noise = np.std(fits) / np.sqrt(len(fits))
    assert np.mean(fits) < 1.6 - 6 * noise
    assert np.mean(interval(np.mean(fits), 0.1, 120)) == pytest.approx(1.6, abs=3 * noise)


def test_the_interval_reaches_down_to_very_heavy_symmetric_tails():
    samples = stable_sample(0.3, (40, 200), rng=0)
    found = np.median(
        [tailwatch.estimate(x, splits=200, resamples=0, rng=0).alpha for x in samples]
    )
    assert interval(found, 0.001, 200)[0] < 0.3 < found - 0.02


def test_only_the_split_sample_interval_leans_upwards():
    single, first, second = stable_sample(1.3, (3, 5000), rng=0)
    two = tailwatch.estimate_two_sample(single, first + second, resamples=30, rng=0)
    assert np.mean(two.confidence_interval(0.5)) == pytest.approx(two.alpha)
    split = tailwatch.estimate(single[:200], resamples=30, rng=0)
    assert np.mean(split.confidence_interval(0.5)) > split.alpha + 0.01


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [1.1, 1.9])
def test_intervals_cover_at_their_level(alpha):
    rng, count = np.random.default_rng(1), 400
    bounds = [
        tailwatch.estimate(x, resamples=100, rng=rng, workers=1).confidence_interval()
        for x in stable_sample(alpha, (count, 365), rng=rng)
    ]
    covered = sum(low <= alpha <= high for low, high in bounds)
    assert stats.binomtest(covered, count, 0.95).pvalue > 0.01
