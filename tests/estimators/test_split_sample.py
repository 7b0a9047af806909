import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailwatch
from tailwatch import DegenerateDataError, InputError
from tailwatch.estimators.combinations import combine
from tailwatch.estimators.simulate import stable_sample
from tests.estimators.one_split import mirror_pair

SAMPLE = stable_sample(1.5, 365, beta=0.3, rng=0) / 100
ROWS = ["iqr", "wls5", "wls10", "wls16", "average", "optimal_all", "optimal_wls", "min_variance"]


@pytest.mark.parametrize(("alpha", "beta"), [(0.8, 0), (1.2, 0.75), (1.5, 0), (1.8, -0.5)])
def test_finds_a_known_alpha(alpha, beta):
    samples = stable_sample(alpha, (20, 1000), beta=beta, rng=1)
    found = [tailwatch.estimate(x, splits=64, resamples=0, rng=2).alpha for x in samples]
    assert np.mean(found) == pytest.approx(alpha, abs=0.05)


def test_standard_error_is_the_spread_over_samples():
    rng = np.random.default_rng(3)
    fits = [
        tailwatch.estimate(x, resamples=30, rng=rng)
        for x in stable_sample(1.5, (150, 250), rng=rng)
    ]
    errors = np.array([fit.standard_error for fit in fits])
    assert 0.8 < np.sqrt(np.mean(errors**2)) / np.std([fit.alpha for fit in fits]) < 1.25


def test_pairs_have_the_mean_of_independent_splits_and_far_less_noise():
    paired, independent = (
        [
            tailwatch.estimate(SAMPLE, splits=32, resamples=0, paired=way, rng=s).alpha
            for s in range(60)
        ]
        for way in (True, False)
    )
    assert np.std(paired) < np.std(independent) / 3
    assert np.mean(paired) == pytest.approx(np.mean(independent), abs=3 * stats.sem(independent))


def test_a_mirror_pair_is_two_of_the_papers_splits():
    even, uneven = (mirror_pair(20_000, p, np.random.default_rng(0)) for p in (0.5, 0.3))
    assert (even[0] != even[1]).all()
    np.testing.assert_allclose(uneven.mean(axis=1), 0.3, atol=0.01)


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize(
    "counts",
    [{"splits": 33, "max_splits": 3}, {"max_splits": 25}, {"p": 0.2}, {"p": np.float32(0.77)}],
)
def test_odd_counts_and_any_p_agree_with_the_defaults(counts, paired):
    usual, fit = (tailwatch.estimate(SAMPLE, rng=0, **o) for o in ({}, counts | {"paired": paired}))
    assert fit.alpha == pytest.approx(usual.alpha, abs=0.15)
    assert fit.standard_error == pytest.approx(usual.standard_error, rel=0.6)


@pytest.mark.parametrize("odd", [1, 3, 25])
def test_an_odd_count_is_rounded_up_to_whole_pairs(odd):
    fits = [tailwatch.estimate(SAMPLE, splits=n, resamples=9, rng=0) for n in (odd, odd + 1)]
    assert fits[0] == fits[1]


@pytest.mark.parametrize("option", [{"p": 0.4}, {"paired": False}])
def test_the_defaults_are_the_papers_counts_where_no_mirror_swaps_the_groups(option):
    usual, papers = (
        tailwatch.estimate(SAMPLE, resamples=9, rng=0, **option, **counts)
        for counts in ({}, {"splits": 250, "max_splits": 25})
    )
    assert usual == papers


def test_very_heavy_tails_raise_only_the_counts_left_at_their_defaults():
    def fit(**counts):
        return tailwatch.estimate(stable_sample(0.4, 100, rng=0), resamples=9, rng=0, **counts)

    assert fit() == fit(splits=1000, max_splits=32) != fit(max_splits=4)
    assert fit(paired=False) != fit(paired=False, splits=1000)


def test_reduced_bootstrap_agrees_with_the_full_one():
    reduced, full = (
        tailwatch.estimate(SAMPLE, splits=100, bootstrap=kind, rng=0)
        for kind in ("reduced", "full")
    )
    assert reduced.standard_error == pytest.approx(full.standard_error, rel=0.1)


@pytest.mark.parametrize(
    ("period", "printed"),
    [
        (slice(None, 1437), {"iqr": (1.019, 0.045), "wls16": (1.253, 0.036)}),
        (slice(-1437, None), {"iqr": (1.327, 0.063), "wls16": (1.484, 0.039)}),
    ],
)
def test_reproduces_the_papers_xrp_figures(shared, period, printed):
    returns = np.log(tailwatch.read_prices(shared / "paper" / "xrp.csv")).diff().dropna()
    table = tailwatch.estimate(returns.iloc[period], splits=500, resamples=500, rng=0).to_frame()
    for name, (alpha, error) in printed.items():
        assert table.alpha[name] == pytest.approx(alpha, abs=0.03)
        assert table.standard_error[name] == pytest.approx(error, rel=0.3)


@pytest.mark.parametrize(
    "move", [lambda x: x + 7, lambda x: x * 1e4, lambda x: x * 1e-6, np.negative]
)
def test_shifting_rescaling_and_mirroring_change_nothing(move):
    moved, plain = (tailwatch.estimate(x, resamples=10, rng=0) for x in (move(SAMPLE), SAMPLE))
    pd.testing.assert_frame_equal(moved.to_frame(), plain.to_frame(), rtol=1e-6)


@pytest.mark.parametrize("n", [365, 1600])
def test_one_seed_gives_one_answer_on_any_number_of_threads(n):
    sample = stable_sample(1.5, n, rng=4)
    one, *others = (tailwatch.estimate(sample, resamples=10, rng=5, workers=w) for w in (1, 2, 7))
    for other in others:
        pd.testing.assert_frame_equal(other.to_frame(), one.to_frame(), check_exact=True)
    assert tailwatch.estimate(sample, resamples=10, rng=6).alpha != one.alpha


def test_headline_is_the_mean_of_the_regressions():
    fit = tailwatch.estimate(pd.Series(SAMPLE), rng=0)
    table, regressions = fit.to_frame(), ["wls5", "wls10", "wls16"]
    assert list(table.index) == ROWS
    assert list(table.columns) == ["sigma", "alpha", "standard_error"]
    assert fit.alpha == pytest.approx(table.alpha[regressions].mean())
    assert fit.standard_error**2 == pytest.approx(
        fit.covariance.loc[regressions, regressions].to_numpy().mean()
    )
    np.testing.assert_allclose(table.sigma, 2 ** (1 / table.alpha))
    low, high = fit.confidence_interval(0.95)
    assert low < fit.confidence_interval(0.5)[0] < fit.confidence_interval(0.5)[1] < high


def test_no_resamples_means_no_errors():
    fit = tailwatch.estimate(SAMPLE, resamples=0, k=9, rng=0)
    assert list(fit.to_frame().index[:2]) == ["iqr", "wls9"]
    assert np.isnan([fit.standard_error, *fit.confidence_interval()]).all()


def test_alpha_above_two_is_clipped_and_marked():
    fit = tailwatch.estimate(np.random.default_rng(0).uniform(-1, 1, 500), rng=0)
    assert (fit.alpha, fit.clipped, fit.confidence_interval()[1]) == (2, True, 2)
    assert fit.to_frame().alpha["average"] > 2


def test_optimal_combination_is_generalised_least_squares():
    sigma = np.array([[1.55, 1.6, 1.58, 1.62]])
    covariance = np.diag([4.0, 3, 2, 1]) / 1000 + 0.001
    found = combine(sigma, covariance[None])
    weights = np.linalg.solve(found.covariance[0], np.ones(4))
    assert found.alpha[0, 5] == pytest.approx(weights @ found.alpha[0, :4] / weights.sum())
    assert found.standard_error[0, 5] == pytest.approx(weights.sum() ** -0.5)
    assert found.alpha[0, 7] == found.alpha[0, 3]


def test_optimal_combination_survives_a_singular_covariance():
    found = combine(np.array([[1.55, 1.6, 1.58, 1.62]]), np.full((1, 4, 4), 0.002))
    assert np.isfinite(found.standard_error).all()
    assert np.ptp(found.alpha) < 0.5


def test_two_sample_estimator_finds_a_known_alpha():
    draws = stable_sample(1.4, (3, 20_000), rng=7)
    fit = tailwatch.estimate_two_sample(draws[0], draws[1] + draws[2], resamples=40, rng=0)
    assert abs(fit.alpha - 1.4) < 3 * fit.standard_error < 0.2


@pytest.mark.parametrize(
    ("returns", "error", "words"),
    [
        (np.append(SAMPLE, np.nan), InputError, "NaN, the first at position 365"),
        (np.append(SAMPLE, -np.inf), InputError, "infinite"),
        (SAMPLE[:49], InputError, "too few"),
        (np.zeros(200_001), InputError, "limit is 200,000"),
        (100 * np.exp(SAMPLE.cumsum()), InputError, "look like prices"),
        (SAMPLE[:360].reshape(-1, 2), InputError, "one-dimensional"),
        (["up", "down"] * 50, InputError, "real numbers"),
        (np.zeros(365), DegenerateDataError, "constant"),
        (np.where(np.arange(365) % 3, 0, SAMPLE), DegenerateDataError, "stablecoin"),
    ],
)
def test_bad_returns_are_refused_with_the_cause(returns, error, words):
    with pytest.raises(error, match=words):
        tailwatch.estimate(returns)


def test_degenerate_splits_give_no_alpha():
    with pytest.raises(DegenerateDataError, match="degenerate"):
        tailwatch.estimate(SAMPLE[:50], p=0.98, rng=0)


def test_sigma_of_one_or_less_gives_no_alpha():
    with pytest.raises(DegenerateDataError, match="≤ 1"):
        tailwatch.estimate_two_sample(SAMPLE, SAMPLE / 2, rng=0)


@pytest.mark.parametrize(
    "option",
    [
        *({"splits": 0}, {"splits": 2.5}, {"resamples": 2}, {"max_splits": 2}, {"p": 1}, {"k": 1}),
        *({"bootstrap": "some"}, {"block": 200}, {"rng": -1}, {"workers": 0}, {"paired": "no"}),
    ],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(InputError, match=f"^{next(iter(option))} must"):
        tailwatch.estimate(SAMPLE, **option)
