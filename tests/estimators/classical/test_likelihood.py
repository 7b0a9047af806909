import numpy as np
import pytest
from scipy import optimize

from tailwatch.estimators.classical import likelihood
from tailwatch.estimators.classical.common import standardise
from tailwatch.estimators.simulate import stable_sample


@pytest.mark.parametrize(
    ("alpha", "beta"), [(0.5, 0), (0.5, 1), (0.8, -1), (1, 0.6), (1, 1), (1.4, -1), (1.9, 0.5)]
)
def test_the_true_alpha_is_found_within_its_error(alpha, beta):
    fit = likelihood.fit(3 + 0.01 * stable_sample(alpha, 1500, beta=beta, rng=0))
    assert fit.status == "ok"
    assert abs(fit.alpha - alpha) < 3.5 * fit.standard_error < 0.15


@pytest.mark.parametrize(("alpha", "beta"), [(0.7, 0.5), (1.5, 1)])
def test_a_search_without_derivatives_finds_nothing_higher(alpha, beta):
    values = standardise(stable_sample(alpha, 100, beta=beta, rng=1))
    best, converged = likelihood.maximise(values)
    search = optimize.minimize(
        lambda parameters: -likelihood.log_likelihood(values, parameters).value,
        [alpha, 0.4, 0.1, 0.1],
        method="Nelder-Mead",
        bounds=[(0.4, 2), (-1, 1), (None, None), (None, None)],
        options={"xatol": 0.01, "fatol": 0.01},
    )
    assert converged
    assert best.value > -search.fun - 1e-4


def test_the_error_is_that_of_the_fisher_information():
    # For the Cauchy law the information has a closed form (Matsui and Takemura, 2006).
    shift = np.euler_gamma + np.log(2) - 1
    information = np.array([[np.pi**2 / 6 + shift**2, -shift], [-shift, 1]]) / 2
    size = 20_000
    expected = np.sqrt(np.linalg.inv(information)[0, 0] / size)
    fit = likelihood.fit(stable_sample(1, size, rng=2))
    assert fit.standard_error == pytest.approx(expected, rel=0.04)


def test_light_tails_stop_at_two_without_an_error():
    fit = likelihood.fit(np.linspace(-1, 1, 300))
    assert fit.alpha == 2
    assert np.isnan(fit.standard_error)
    assert "bound of 2" in fit.status


def test_tails_beyond_the_search_give_no_number():
    fit = likelihood.fit(stable_sample(0.2, 300, rng=0))
    assert np.isnan(fit.alpha)
    assert fit.status.startswith("does not apply")


def test_a_search_cut_short_gives_no_number(monkeypatch):
    monkeypatch.setattr(likelihood, "_MAX_STEPS", 1)
    fit = likelihood.fit(stable_sample(1.3, 300, beta=0.8, rng=0))
    assert np.isnan(fit.alpha)
    assert fit.status.startswith("did not converge")


def test_the_search_converges_on_the_edge_of_beta():
    # levy-stable 2.0 gives 1.175 on this sample.
    fit = likelihood.fit(stable_sample(1.2, 1437, beta=-1, rng=4))
    assert fit.alpha == pytest.approx(1.175, abs=0.002)
