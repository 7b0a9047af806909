"""Section 2: σ as the slope of the sums' quantiles on the baseline's, Q_G(t) = μ + σ Q_F(t)."""

import numpy as np

from tailwatch.estimators.levels import QuantileLevels
from tailwatch.estimators.weights import sums_density


def sigmas_from_quantiles(
    baseline: np.ndarray, sums: np.ndarray, levels: QuantileLevels
) -> np.ndarray:
    """Compute σ by the IQR ratio, then by each regression; all NaN if ties spoil any of them.

    The last axis of both arguments follows `levels.t`, and that of the result the estimators.
    """
    low, median, high = levels.quartiles
    x, y = baseline - baseline[..., [median]], sums - sums[..., [median]]
    with np.errstate(divide="ignore", invalid="ignore"):
        found = [(y[..., high] - y[..., low]) / (x[..., high] - x[..., low])]
        density = sums_density(sums, levels)
        for used in np.split(levels.regressed, levels.offsets[1:-1]):
            weights = weight_matrix(levels.t[used], density[..., used])
            found.append(weighted_slope(x[..., used], y[..., used], weights))
    sigmas = np.stack(found, axis=-1)
    return np.where(np.isfinite(sigmas).all(axis=-1, keepdims=True), sigmas, np.nan)


def weight_matrix(t: np.ndarray, density: np.ndarray) -> np.ndarray:
    """W[j, l] = g_j g_l / (min(t_j, t_l) − t_j t_l).

    That is the element-by-element reciprocal of the quantiles' covariance, and not the matrix
    inverse that the paper's text asks for. The paper's own figures come from the reciprocal:
    under the inverse, noise in the baseline quantiles drags the slope down and α far up.
    """
    return density[..., :, None] * density[..., None, :] / (np.minimum.outer(t, t) - np.outer(t, t))


def weighted_slope(x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The second element of (XᵀWX)⁻¹ XᵀWy, where X = [1, x]."""

    def form(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return np.einsum("...j,...jl,...l->...", left, weights, right)

    one = np.ones_like(x)
    covariance = form(one, one) * form(x, y) - form(one, x) * form(one, y)
    return covariance / (form(one, one) * form(x, x) - form(one, x) ** 2)
