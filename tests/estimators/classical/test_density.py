import numpy as np
import pytest
from scipy import integrate, special, stats

from tailwatch.estimators.classical.density import log_density
from tailwatch.estimators.simulate import stable_sample
from tests.estimators.classical.laws import SCIPY_S0

POINTS = np.array([-40, -6.3, -1.7, -0.45, 0.13, 0.8, 3.1, 17, 250])


def density(x, alpha, beta):
    return np.exp(log_density(np.asarray(x, dtype=float), alpha, beta)[0])


@pytest.mark.parametrize("beta", [-1, -0.4, 0, 0.9, 1])
@pytest.mark.parametrize("alpha", [0.5, 0.7, 0.95, 1.05, 1.3, 1.7, 1.98])
def test_density_is_scipys(alpha, beta):
    expected = SCIPY_S0.pdf(POINTS, alpha, beta)
    np.testing.assert_allclose(density(POINTS, alpha, beta), expected, rtol=1e-6, atol=1e-10)


@pytest.mark.parametrize("beta", [-1, 0.3, 1])
@pytest.mark.parametrize("alpha", [0.997, 1 - 1e-7, 1, 1 + 1e-7, 1.003])
def test_density_near_alpha_one_is_the_fourier_integral(alpha, beta):
    """SciPy rounds these α to 1, so the reference is the plain integral along the real line."""

    def integrand(t, x):
        if alpha == 1:
            phase = 2 / np.pi * t * np.log(t)
        else:
            phase = np.tan(np.pi * alpha / 2) * (t - t**alpha)
        return np.exp(-(t**alpha)) * np.cos(t * x + beta * phase) / np.pi

    points = POINTS[1:-2]
    expected = [integrate.quad(integrand, 0, 30, args=(x,), limit=300)[0] for x in points]
    np.testing.assert_allclose(density(points, alpha, beta), expected, rtol=1e-6, atol=2e-8)


@pytest.mark.parametrize(
    ("alpha", "beta", "law"),
    [(2, 0.5, stats.norm(scale=np.sqrt(2))), (1, 0, stats.cauchy()), (0.5, 1, stats.levy(loc=-1))],
)
def test_crowded_points_match_the_closed_forms(alpha, beta, law):
    x = np.sinh(np.linspace(-8, 8, 3000))
    np.testing.assert_allclose(density(x, alpha, beta), law.pdf(x), rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("alpha", [0.5, 1, 1.9])
def test_far_tails_are_pareto(alpha):
    x, beta = np.array([-1e80, -1e14, 1e14, 1e80]), 0.6
    weight = special.gamma(alpha + 1) * np.sin(np.pi * alpha / 2) / np.pi * (1 + beta * np.sign(x))
    expected = np.log(weight) - (1 + alpha) * np.log(np.abs(x))
    np.testing.assert_allclose(log_density(x, alpha, beta)[0], expected, atol=1e-4)


@pytest.mark.parametrize(("alpha", "beta"), [(2, 0), (1.85, 1), (1.2, 1), (1, 1), (0.6, 1)])
def test_a_light_tail_is_not_filled_with_integration_error(alpha, beta):
    assert np.isneginf(log_density(-np.geomspace(20, 1e18, 40), alpha, beta)[0]).all()


@pytest.mark.parametrize(("alpha", "beta"), [(0.6, 0.5), (1.0, -0.7), (1.8, 0.3)])
def test_derivatives_match_differences(alpha, beta):
    _, gradient, hessian = log_density(POINTS, alpha, beta)
    for axis, step in enumerate(1e-5 * np.eye(3)):
        up, down = (log_density(POINTS + s[0], alpha + s[1], beta + s[2]) for s in (step, -step))
        np.testing.assert_allclose((up[0] - down[0]) / 2e-5, gradient[:, axis], 1e-4, 1e-5)
        np.testing.assert_allclose((up[1] - down[1]) / 2e-5, hessian[:, axis], 1e-3, 1e-4)


@pytest.mark.parametrize(("alpha", "beta"), [(1.1742, -1), (0.6, 1), (1.9, 1), (2, 0), (0.5, 0)])
def test_crowded_points_get_the_derivatives_of_lone_ones(alpha, beta):
    x = stable_sample(alpha, 1500, beta=beta, rng=0)
    some = np.argsort(x)[[0, 1, 5, 20, 200, 750, -200, -20, -6, -2, -1]]
    for crowded, lone in zip(*(log_density(at, alpha, beta) for at in (x, x[some])), strict=True):
        np.testing.assert_allclose(crowded[some], lone, rtol=1e-3, atol=1e-3)
