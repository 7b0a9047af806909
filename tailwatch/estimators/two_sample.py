"""Section 2: the two-sample estimator, for those who observe the sums themselves."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from tailwatch.estimators import defaults
from tailwatch.estimators.fit import TailFit, build_fit
from tailwatch.estimators.intervals import degrees_of_freedom
from tailwatch.estimators.levels import DEFAULT_K, QuantileLevels, quantile_levels
from tailwatch.estimators.options import FEWEST_RESAMPLES, SplitOptions, as_quantile_counts
from tailwatch.estimators.regression import sigmas_from_quantiles
from tailwatch.estimators.validation import as_generator, as_returns

_BATCH = 256  # resamples whose weight matrices are held at once


def estimate_two_sample(
    returns: ArrayLike,
    sums: ArrayLike,
    *,
    k: int | Iterable[int] = DEFAULT_K,
    resamples: int = defaults.RESAMPLES,
    rng: int | np.random.Generator | None = None,
) -> TailFit:
    """Estimate α from single draws and an independent sample of sums of two draws.

    One-day returns and non-overlapping two-day returns of another period are such a pair.
    Nothing is split; the errors come from resampling each sample on its own.
    """
    options = SplitOptions(resamples=resamples, k=as_quantile_counts(k))
    levels, generator = quantile_levels(options.k), as_generator(rng)
    samples = as_returns(returns), as_returns(sums, name="sums")
    baseline, summed = (_quantiles(sample, levels, resamples, generator) for sample in samples)
    batches = (slice(first, first + _BATCH) for first in range(0, resamples + 1, _BATCH))
    sigmas = np.vstack([sigmas_from_quantiles(baseline[b], summed[b], levels) for b in batches]).T
    resampled = sigmas[:, 1:][:, np.isfinite(sigmas[0, 1:])]
    covariance = np.full((len(sigmas), len(sigmas)), np.nan)
    if resampled.shape[1] >= FEWEST_RESAMPLES:
        covariance = np.cov(resampled)
    n = len(samples[0])
    degrees = degrees_of_freedom(n, resamples, paired=False)
    return build_fit(sigmas[:, 0], covariance, n=n, k=options.k, degrees=degrees, split=False)


def _quantiles(
    sample: np.ndarray, levels: QuantileLevels, resamples: int, rng: np.random.Generator
) -> np.ndarray:
    """Return the sample's quantiles in the first row, and a resample's in each of the others."""
    resampled = (np.quantile(rng.choice(sample, len(sample)), levels.t) for _ in range(resamples))
    return np.array([np.quantile(sample, levels.t), *resampled])
