"""From the σ of single splits to their mean and its bootstrap covariance."""

from functools import cache
from itertools import combinations

import numpy as np

from tailwatch.estimators.kernel.compiled import compiled
from tailwatch.estimators.options import FEWEST_RESAMPLES, SplitOptions

# The splits that survive many degenerate ones are not a fair sample of the rest.
LEAST_USABLE_SHARE = 0.9


def aggregate(sigmas: np.ndarray, options: SplitOptions) -> tuple[np.ndarray, np.ndarray]:
    """Each window's mean σ and its covariance, NaN if too many splits were degenerate.

    `sigmas` is indexed by window, estimator and split: the sample's splits, then each resample's.
    """
    own = sigmas[:, :, : options.splits]
    usable = np.isfinite(own).sum(axis=2)
    means = np.nansum(own, axis=2) / np.maximum(usable, 1)
    means[usable < LEAST_USABLE_SHARE * options.splits] = np.nan

    weights = extrapolation_weights(options.splits, options.splits_each)
    covariances = np.full((*means.shape, means.shape[1]), np.nan)
    for window in range(len(sigmas) if options.resamples else 0):
        running = _running_means(sigmas[window], options.splits, options.splits_each)
        if len(running) >= max(FEWEST_RESAMPLES, LEAST_USABLE_SHARE * options.resamples):
            covariances[window] = _extrapolate(running - running.mean(axis=0), weights)
    return means, covariances


@cache
def extrapolation_weights(splits: int, splits_each: int) -> np.ndarray:
    """Weights w with Ω(splits) = Σ w[b − 1] Ω(b), where Ω(b) is the covariance of b-split means.

    Ω(b) = Γ + (Σ − Γ) / b is a line in 1 / b. The paper solves it from every pair
    2 ≤ b1 < b2 ≤ splits_each and averages, which is linear in the Ω(b).
    """
    weights = np.zeros(splits_each)
    if splits_each == splits:
        weights[-1] = 1
        return weights
    for b1, b2 in combinations(range(2, splits_each + 1), 2):
        along = (1 / splits - 1 / b1) / (1 / b2 - 1 / b1)
        weights[b1 - 1] += 1 - along
        weights[b2 - 1] += along
    return weights / weights.sum()


def _extrapolate(centred: np.ndarray, weights: np.ndarray) -> np.ndarray:
    # This stays on the σ scale: a mean of two splits can fall near σ = 1, where α blows up.
    covariance = _weighted_covariance(centred, weights)
    if (covariance.diagonal() > 0).all():
        return covariance
    # Extrapolation can overshoot zero. The last measured covariance errs on the large side.
    return _weighted_covariance(centred, (np.arange(len(weights)) == len(weights) - 1) * 1.0)


@compiled
def _running_means(sigmas: np.ndarray, first: int, splits_each: int) -> np.ndarray:
    """Indexed by usable resample, estimator and split. A degenerate split repeats the mean."""
    resamples = (sigmas.shape[1] - first) // splits_each
    running = np.empty((resamples, len(sigmas), splits_each))
    kept = 0
    for resample in range(resamples):
        start, used = first + resample * splits_each, 0
        for row in range(len(sigmas)):
            total, used = 0.0, 0
            for split in range(start, start + splits_each):
                if not np.isnan(sigmas[row, split]):
                    total += sigmas[row, split]
                    running[kept, row, used] = total / (used + 1)
                    used += 1
            for split in range(used, splits_each):
                running[kept, row, split] = total / used
        kept += 2 * used > splits_each
    return running[:kept]


@compiled
def _weighted_covariance(centred: np.ndarray, weights: np.ndarray) -> np.ndarray:
    resamples, count, splits = centred.shape
    covariance = np.empty((count, count))
    for i in range(count):
        for j in range(i + 1):
            products = np.zeros(splits)
            for resample in range(resamples):
                for b in range(splits):
                    products[b] += centred[resample, i, b] * centred[resample, j, b]
            total = 0.0
            for b in range(splits):
                total += weights[b] * products[b]
            covariance[i, j] = covariance[j, i] = total / (resamples - 1)
    return covariance
