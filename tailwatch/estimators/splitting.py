"""Section 3.1: one sample made into two, a baseline and the pairwise sums of the rest.

The first three functions define a split. `repeated_splits` gives what they would, for thousands
of splits at once, and the tests compare the two.
"""

from typing import NamedTuple

import numpy as np

from tailwatch.estimators.kernel.draws import Layout, plan_draws
from tailwatch.estimators.kernel.sigmas import split_sigmas
from tailwatch.estimators.levels import QuantileLevels, quantile_levels
from tailwatch.estimators.options import SplitOptions
from tailwatch.estimators.regression import sigmas_from_quantiles


def mirror_pair(n: int, p: float, rng: np.random.Generator) -> np.ndarray:
    """Draw δ for a split and its mirror image: which of n returns join the baseline.

    Each is one of the paper's splits, so their mean has the same expectation. But most of a
    split's noise is the chance difference between its groups, which the second reverses. At
    p = 0.5 it swaps them exactly; further from that, less of the noise cancels.
    """
    uniform = rng.random(n)
    return np.array([uniform < p, 1 - uniform < p])


def sigmas_of_split(baseline: np.ndarray, rest: np.ndarray, levels: QuantileLevels) -> np.ndarray:
    """Compute σ by each estimator, from the returns with δ = 1 and those with δ = 0."""
    if len(baseline) < 2 or len(rest) < 3:
        return np.full(len(levels.offsets), np.nan)
    quantiles = np.quantile(baseline, levels.t), quantiles_of_sums(rest, levels.t)
    return sigmas_from_quantiles(*quantiles, levels)


def quantiles_of_sums(values: np.ndarray, t: np.ndarray) -> np.ndarray:
    """Compute quantiles of Zᵢ + Zⱼ over i < j, at an odd number of levels symmetric about 0.5.

    The sums are too many to need interpolation. Each quantile is the nearest, counted from the
    nearer end so that the returns' sign does not matter.
    """
    first, second = np.triu_indices(len(values), k=1)
    sums = np.sort(values[first] + values[second])
    ranks = (t[: len(t) // 2] * (len(sums) - 1) + 0.5).astype(int)
    return np.concatenate([sums[ranks], [np.median(sums)], sums[::-1][ranks[::-1]]])


class Sigmas(NamedTuple):
    """σ of single splits. A mirror image follows its split."""

    of_sample: np.ndarray
    """By window, estimator and split."""
    of_resamples: np.ndarray
    """By window, estimator, split and resample."""


def repeated_splits(
    values: np.ndarray,
    resamples: np.ndarray,
    options: SplitOptions,
    *,
    seed: int,
    keys: np.ndarray | None = None,
    starts: np.ndarray | None = None,
    workers: int | None = None,
) -> Sigmas:
    """Compute `sigmas_of_split` for each split of the sample and of its resamples.

    `resamples` has a row for each: its number of copies of every value. A value's groups depend on
    the seed and its integer key, by default its position. `starts`, ascending from zero, cuts the
    values into windows of one length, of which the last ends with them; by default there is one.
    """
    layout = Layout(
        options.sample_splits, len(resamples), options.resample_splits, options.splits_per_draw
    )
    keys = np.arange(len(values)) if keys is None else keys
    starts = np.zeros(1, np.int64) if starts is None else starts
    draws = plan_draws(keys, resamples, layout, p=float(options.p), seed=int(seed))
    return Sigmas(*split_sigmas(values, starts, draws, layout, quantile_levels(options.k), workers))
