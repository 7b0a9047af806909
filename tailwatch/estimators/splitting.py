"""Section 3.1: one sample made into two, a baseline and the pairwise sums of the rest.

A return joins the baseline if its uniform number u is under p, and in the mirror image if 1 − u is.
Both are the paper's splits, so their mean has the same expectation. But most of a split's noise is
the chance difference between its groups, which the mirror image reverses. At p = 0.5 it swaps them
exactly; further from that, less of the noise cancels.
"""

from typing import NamedTuple

import numpy as np

from tailwatch.estimators.kernel.draws import Layout, plan_draws
from tailwatch.estimators.kernel.sigmas import split_sigmas
from tailwatch.estimators.levels import quantile_levels
from tailwatch.estimators.options import SplitOptions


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
    """Compute σ by every estimator for each split of the sample and of its resamples.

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
