"""Sections 3.2 and 3.3: the mean σ over the splits, and its reduced-split bootstrap covariance.

The mean of b independent draws has covariance Ω(b) = Γ + (Σ − Γ) / b, where a draw is a mirror
pair, or a split if they are not paired. So a few draws on each resample are enough:

    Ω(b) is the covariance, between resamples, of their means;
    Σ − Γ is the covariance of the draws within a resample;
    Ω(B) = Ω(b) − (Σ − Γ) (1 / b − 1 / B).

The paper finds the same line through the running means of the first b₁ and b₂ splits. Its result
depends on the order of the splits, and this is its average over every order.
"""

import numpy as np

from tailwatch.estimators.options import FEWEST_RESAMPLES, SplitOptions
from tailwatch.estimators.splitting import Sigmas

# The fraction of splits that must be usable. If many are degenerate, the rest are a biased sample.
LEAST_USABLE = 0.9


def aggregate(sigmas: Sigmas, options: SplitOptions) -> tuple[np.ndarray, np.ndarray]:
    """Compute each window's mean σ and its covariance; NaN if too many splits were degenerate.

    This all stays on the σ scale: a mean of few splits can fall near σ = 1, where α blows up.
    """
    means, usable = _mean_of_usable(sigmas.of_sample, axis=2)
    means[usable < LEAST_USABLE * options.sample_splits] = np.nan
    if not options.resamples:
        return means, np.full((*means.shape, means.shape[1]), np.nan)
    return means, _extrapolated_covariance(sigmas.of_resamples, options)


def _extrapolated_covariance(sigmas: np.ndarray, options: SplitOptions) -> np.ndarray:
    """Compute Ω(B) from `sigmas`, indexed by window, estimator, split and resample."""
    means, usable = _mean_of_usable(sigmas, axis=2)
    means[2 * usable <= options.resample_splits] = np.nan
    overall, resamples = _mean_of_usable(means, axis=2)
    enough = resamples >= max(FEWEST_RESAMPLES, LEAST_USABLE * options.resamples)
    resamples = np.where(enough, resamples, np.nan)[:, :, None]

    between = _products(_zero_if_missing(means - overall[:, :, None])) / (resamples - 1)
    size = options.splits_per_draw
    b, wanted = options.resample_splits // size, options.sample_splits // size
    if b == wanted:
        return between
    deviations = _zero_if_missing(sigmas - means[:, :, None])
    of_draws = sum(deviations[:, :, side::size] for side in range(size)) / size
    within = _products(np.reshape(of_draws, (*overall.shape, -1))) / (resamples * (b - 1))
    extrapolated = between - within * (1 / b - 1 / wanted)

    # Extrapolation can overshoot zero. The measured covariance errs on the large side.
    positive = (extrapolated.diagonal(axis1=1, axis2=2) > 0).all(axis=1)
    positive &= extrapolated[:, 1:, 1:].sum(axis=2).sum(axis=1) > 0
    return np.where(positive[:, None, None], extrapolated, between)


def _mean_of_usable(values: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """The mean of the values that are not NaN, and how many they are."""
    missing = np.isnan(values)
    usable = values.shape[axis] - missing.sum(axis=axis, dtype=np.int32)
    return np.where(missing, 0.0, values).sum(axis=axis) / np.maximum(usable, 1), usable


def _zero_if_missing(values: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(values), 0.0, values)


def _products(deviations: np.ndarray) -> np.ndarray:
    """Each window's sums of products between estimators, over the last axis."""
    return np.einsum("wis,wjs->wij", deviations, deviations)
