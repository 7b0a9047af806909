"""Section 3.3: bootstrap resamples, as the number of copies of each observation."""

import numpy as np

from tailwatch.estimators.kernel.draws import MAX_COPIES, keyed_block_counts


def draw_resamples(n: int, resamples: int, *, block: int, rng: np.random.Generator) -> np.ndarray:
    """Draw by the ordinary bootstrap, or by the circular block bootstrap if `block` is over 1."""
    copies = np.empty((resamples, n), np.int8)
    # In batches, so that the indices of a long sample never fill memory.
    batch = max(1, 100_000 // n)
    for first in range(0, resamples, batch):
        rows = min(batch, resamples - first)
        picks = rng.integers(n, size=(rows, -(-n // block)))
        if block > 1:
            picks = (picks[:, :, None] + np.arange(block)).reshape(rows, -1)[:, :n] % n
        picks += n * np.arange(rows)[:, None]
        counts = np.bincount(picks.ravel(), minlength=rows * n).reshape(rows, n)
        copies[first : first + rows] = np.minimum(counts, MAX_COPIES)
    return copies


def keyed_resamples(keys: np.ndarray, resamples: int, *, block: int, seed: int) -> np.ndarray:
    """Draw by the Poisson bootstrap, so that an observation's copies depend on its key alone.

    The keys ascend. Each starts Poisson(1 / block) blocks of `block` consecutive keys, so every
    window that holds an observation gives it the same number of copies.
    """
    mean = 1 / block
    cumulative = np.cumsum(np.exp(-mean) * np.cumprod([1, *(mean / np.arange(1, MAX_COPIES))]))
    reachable = cumulative[cumulative < 1 - 2.0**-32]
    return keyed_block_counts(keys, int(resamples), int(block), reachable, int(seed)).T
