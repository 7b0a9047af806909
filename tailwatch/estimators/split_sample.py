"""The split-sample estimator of Potgieter, van Appel and Samaratunga, from end to end."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from tailwatch.errors import InputError
from tailwatch.estimators import defaults
from tailwatch.estimators.bootstrap import aggregate
from tailwatch.estimators.fit import TailFit, build_fit
from tailwatch.estimators.intervals import degrees_of_freedom
from tailwatch.estimators.levels import DEFAULT_K
from tailwatch.estimators.options import SplitOptions, as_quantile_counts
from tailwatch.estimators.resampling import draw_resamples
from tailwatch.estimators.splitting import repeated_splits
from tailwatch.estimators.validation import as_generator, as_returns, require_integer

_MOST_SPLITS = 10_000_000
_MOST_RESAMPLED_VALUES = 100_000_000


def estimate(
    returns: ArrayLike,
    *,
    splits: int = defaults.SPLITS,
    resamples: int = defaults.RESAMPLES,
    max_splits: int | None = None,
    paired: bool = True,
    p: float = 0.5,
    k: int | Iterable[int] = DEFAULT_K,
    bootstrap: Literal["reduced", "full"] = "reduced",
    block: int | None = None,
    rng: int | np.random.Generator | None = None,
    workers: int | None = None,
) -> TailFit:
    """Estimate the stable tail index α of a sample, with a bootstrap standard error.

    The sum of two stable draws is one draw stretched by σ = 2^(1/α). Each split sets some
    returns aside as a baseline and regresses the quantiles of the others' pairwise sums on
    theirs. The slope is σ, and it is averaged over the splits.

    Parameters
    ----------
    returns : 50 to 200,000 finite log-returns, in any unit.
    splits : the paper's B. The default is raised to 250 without pairs or if p is not 0.5, and to
        1,000 if pairs give an α under 0.75.
    resamples : bootstrap resamples; 0 skips the errors.
    max_splits : splits of each resample, from which the covariance is extrapolated to `splits`.
        By default 4, or 25 and 32 in those two cases.
    paired : follow each split with its mirror image, which cancels most of its noise. An odd
        count of splits is then rounded up. False gives the paper's independent splits.
    p : the chance that a return joins the baseline.
    k : the numbers of quantiles, one regression each. The headline is their average.
    bootstrap : "full" runs all `splits` on each resample and does not extrapolate.
    block : resample runs of this many consecutive returns, for returns that are not independent.
    rng : a seed or a Generator. One seed gives one answer, whatever `workers` is.
    workers : threads; by default one for each core.

    Raises
    ------
    InputError : the returns or an option cannot be used.
    DegenerateDataError : the returns are constant, mostly tied, or unlike any stable law.
    """
    options = SplitOptions(
        splits, resamples, max_splits, p, as_quantile_counts(k), bootstrap, paired
    )
    values = as_returns(returns)
    n = len(values)
    if block is not None:
        require_integer("block", block, least=1, most=n // 4)
    if workers is not None:
        require_integer("workers", workers, least=1, most=1_024)
    if resamples * options.resample_splits > _MOST_SPLITS or resamples * n > _MOST_RESAMPLED_VALUES:
        raise InputError(
            f"{resamples:,} resamples of {n:,} returns, split {options.resample_splits:,} times "
            "each, would take too much memory. Use fewer resamples."
        )

    generator = as_generator(rng)
    seed = int(generator.integers(2**63))
    copies = draw_resamples(n, resamples, block=block or 1, rng=generator)
    means, covariances = estimate_sigma(
        values, copies, options, seed=seed, keys=np.arange(n), starts=np.array([0]), workers=workers
    )
    degrees = degrees_of_freedom(n, resamples, block=block or 1, paired=paired)
    return build_fit(means[0], covariances[0], n=n, k=options.k, degrees=degrees)


def estimate_sigma(
    values: np.ndarray,
    resamples: np.ndarray,
    options: SplitOptions,
    *,
    seed: int,
    keys: np.ndarray,
    starts: np.ndarray,
    workers: int | None,
) -> tuple[np.ndarray, np.ndarray]:
    """Estimate each window's σ by every estimator, with their covariance. See `repeated_splits`."""
    length = len(values) - starts[-1]

    def run(starts: np.ndarray, options: SplitOptions) -> tuple[np.ndarray, np.ndarray]:
        span = slice(starts[0], starts[-1] + length)
        sigmas = repeated_splits(
            values[span],
            resamples[:, span],
            options,
            seed=seed,
            keys=keys[span],
            starts=starts - starts[0],
            workers=workers,
        )
        return aggregate(sigmas, options)

    means, covariances = run(starts, options)
    heavy = means[:, 1:].max(axis=1) > 2 ** (1 / defaults.VERY_HEAVY)
    if heavy.any() and (more := options.for_very_heavy_tails()) != options:
        means[heavy], covariances[heavy] = run(starts[heavy], more)
    return means, covariances
