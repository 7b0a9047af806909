import numpy as np
import pytest
from scipy import stats

from tailwatch.estimators.diagnostics import check_sample, diagnose_windows
from tailwatch.estimators.simulate import stable_sample
from tests.estimators import oracle

SAMPLE = stable_sample(1.5, 365, rng=0)


def test_figures_equal_plain_formulas():
    found, n = check_sample(SAMPLE), len(SAMPLE)
    ranks = stats.rankdata(SAMPLE) - (n + 1) / 2
    rho = np.array([ranks[lag:] @ ranks[:-lag] / (ranks @ ranks) for lag in range(1, 11)])
    ljung_box = n * (n + 2) * np.sum(rho**2 / (n - np.arange(1, 11)))
    t = np.arange(1, 20) / 20
    plot = stats.linregress(np.quantile(SAMPLE, t), np.quantile(oracle.pairwise_sums(SAMPLE), t))
    assert found.rank_autocorrelation == pytest.approx(rho[0])
    assert found.portmanteau_p == pytest.approx(stats.chi2.sf(ljung_box, 10))
    assert found.straightness == pytest.approx(plot.rvalue**2)
    assert found.scale == pytest.approx(stats.iqr(SAMPLE) / 2)


@pytest.mark.parametrize("alpha", [1.1, 1.8])
def test_independent_stable_samples_seldom_fail(alpha):
    found = diagnose_windows(stable_sample(alpha, (600, 365), rng=1))
    for name in ("rank_autocorrelation_p", "portmanteau_p", "abs_portmanteau_p"):
        assert stats.kstest(found[name], "uniform").pvalue > 0.001
    assert np.mean(["straightness" in failed for failed in found["failed_checks"]]) < 0.025


@pytest.mark.parametrize(
    ("values", "failure"),
    [
        (SAMPLE[1:] + SAMPLE[:-1], "autocorrelation"),
        (SAMPLE * np.where(np.arange(365) < 180, 1, 5), "volatility_clustering"),
        (np.random.default_rng(0).choice([-1, 1], 365) + SAMPLE / 20, "straightness"),
        (np.where(np.abs(SAMPLE) < 0.4, 0, SAMPLE), "ties"),
    ],
)
def test_each_fault_fails_its_diagnostic(values, failure):
    assert failure in check_sample(values).failed_checks.split(",")
