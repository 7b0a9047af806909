"""Section 4.3: from σ to α, and the ways of combining the single estimators into one."""

import math
from typing import NamedTuple

import numpy as np

HEADLINE = "average"
COMBINATIONS = (HEADLINE, "optimal_all", "optimal_wls", "min_variance")

# The regressions are nearly collinear, and bootstrap correlations are uncertain by about this
# much. A smaller eigenvalue is noise, and inverting it would give wild weights.
_SMALLEST_EIGENVALUE = 0.05


class Estimates(NamedTuple):
    """Rows are windows, columns follow `estimator_names`. α is unclipped, NaN where σ ≤ 1."""

    sigma: np.ndarray
    alpha: np.ndarray
    standard_error: np.ndarray
    covariance: np.ndarray
    """Of α by the single estimators."""


def single_names(k: tuple[int, ...]) -> list[str]:
    return ["iqr", *(f"wls{count}" for count in k)]


def estimator_names(k: tuple[int, ...]) -> list[str]:
    return [*single_names(k), *COMBINATIONS]


def combine(sigma: np.ndarray, sigma_covariance: np.ndarray) -> Estimates:
    """Add the combinations to the IQR ratio (first column) and the regressions (the rest)."""
    alpha = np.log(2) / np.log(np.where(sigma > 1, sigma, np.nan))
    slope = alpha**2 / (sigma * np.log(2))  # the delta method; the sign cancels
    covariance = sigma_covariance * slope[:, :, None] * slope[:, None, :]
    variance = np.diagonal(covariance, axis1=1, axis2=2)

    regressions, their_covariance = alpha[:, 1:], covariance[:, 1:, 1:]
    steadiest = np.arange(len(alpha)), 1 + np.argmin(variance[:, 1:], axis=1)
    combined = [
        (
            regressions.mean(axis=1),
            their_covariance.sum(axis=2).sum(axis=1) / len(regressions.T) ** 2,
        ),
        _optimal(alpha, covariance),
        _optimal(regressions, their_covariance),
        (np.where(np.isnan(variance[steadiest]), np.nan, alpha[steadiest]), variance[steadiest]),
    ]
    alphas = np.column_stack([value for value, _ in combined])
    alphas[~(alphas > 0)] = np.nan
    variances = np.column_stack([variance, *(value for _, value in combined)])
    return Estimates(
        sigma=np.column_stack([sigma, np.exp2(1 / alphas)]),
        alpha=np.column_stack([alpha, alphas]),
        standard_error=np.sqrt(np.where(variances > 0, variances, np.nan)),
        covariance=covariance,
    )


def _optimal(alpha: np.ndarray, covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The linear combination of least variance. That variance takes the weights as known."""
    spread = np.sqrt(covariance.diagonal(axis1=1, axis2=2))
    spread[~(spread > 0)] = np.nan
    correlation = covariance / spread[:, :, None] / spread[:, None, :]
    values, vectors = np.linalg.eigh(np.where(np.isnan(correlation), 0.0, correlation))
    along = (vectors / spread[:, :, None]).sum(axis=1) / np.maximum(values, _SMALLEST_EIGENVALUE)
    weights = (vectors * along[:, None, :]).sum(axis=2) / spread
    variance = 1 / weights.sum(axis=1)
    return (weights * alpha).sum(axis=1) * variance, variance


def why_no_alpha(sigma: np.ndarray) -> str | None:
    """Return the reason why these estimates of σ give no α, or None if they give one."""
    if math.isnan(sum(singles := sigma.tolist())):
        return (
            "too many splits were degenerate: a group was too small, or its quantiles were tied. "
            "Use more returns, or a p nearer 0.5."
        )
    if min(singles[1:]) <= 1:
        return (
            "sums of two returns are no more spread out than single ones "
            f"(σ = {sigma[1:].min():.2f} ≤ 1), which no stable law allows. "
            "The data may be two-valued, bounded or not returns."
        )
    return None
