"""Random splits as counts: how many copies of each observation fall in each group.

Every draw is a hash of the seed, the observation's key and the split's number. So the result
does not depend on which thread draws it, and a return keyed by its date keeps its assignment
from one window to the next.
"""

from functools import cache
from math import comb
from typing import NamedTuple

import numpy as np

from tailwatch.estimators.kernel.compiled import compiled
from tailwatch.estimators.kernel.lanes import LANES
from tailwatch.estimators.options import SplitOptions

MAX_COPIES = 15
"""Keeps c (c − 1) / 2 within 8 bits. A resample exceeds it about once in 10¹³ draws."""


class Draws(NamedTuple):
    """All that decides the splits of some observations."""

    observation_hashes: np.ndarray
    copies: np.ndarray
    """How often each observation (column) occurs in each resample (row)."""
    split_hashes: np.ndarray
    mirrors: np.ndarray
    """The bits that turn a split's uniform numbers u into 1 − u, if it is a mirror image."""
    resample_of: np.ndarray
    """The row of `copies` that each split divides."""
    cuts: np.ndarray
    """`cuts[m, c]` is P(at most c of m copies join the sums), in units of 2⁻³¹."""


def keyed_hashes(seed: int, stream: int, keys: np.ndarray) -> np.ndarray:
    """64 random bits for each integer key (the SplitMix64 finaliser)."""
    start = np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64)
    bits = start + keys.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@cache
def _binomial_cuts(p: float) -> np.ndarray:
    cuts = np.full((MAX_COPIES + 1, MAX_COPIES), 2**31 - 1, dtype=np.int32)
    for m in range(1, MAX_COPIES + 1):
        masses = [comb(m, c) * (1 - p) ** c * p ** (m - c) for c in range(m)]
        cuts[m, :m] = np.minimum(np.cumsum(masses) * 2**31, 2**31) - 1
    return cuts


def plan_draws(keys: np.ndarray, resamples: np.ndarray, options: SplitOptions, seed: int) -> Draws:
    """The splits of the sample itself, then those of every row of `resamples`."""
    counts = [options.sample_splits] + [options.resample_splits] * len(resamples)
    rows = np.repeat(np.arange(len(counts)), counts)
    draw, mirrored = np.divmod(np.arange(len(rows)), options.splits_per_draw)
    copies = np.ones((len(resamples) + 1, len(keys)), dtype=np.int8)
    copies[1:] = resamples
    return Draws(
        observation_hashes=keyed_hashes(seed, 0, keys).astype(np.uint32),
        copies=copies,
        split_hashes=keyed_hashes(seed, 1, draw).astype(np.uint32),
        mirrors=(mirrored * (2**31 - 1)).astype(np.uint32),
        resample_of=rows,
        cuts=_binomial_cuts(options.p),
    )


@compiled
def draw_group(draws: Draws, first_split: int) -> tuple[np.ndarray, np.ndarray]:
    """Counts in the baseline and in the summed group, for `LANES` splits (rows)."""
    size = len(draws.observation_hashes)
    baseline, summed = np.zeros((LANES, size), np.int8), np.zeros((LANES, size), np.int8)
    uniform = np.empty(size, np.int32)
    cuts = np.empty((MAX_COPIES, size), np.int32)
    resample, most = -1, 0
    for lane in range(min(LANES, len(draws.split_hashes) - first_split)):
        copies = draws.copies[draws.resample_of[first_split + lane]]
        if draws.resample_of[first_split + lane] != resample:
            resample, most = draws.resample_of[first_split + lane], 0
            for i in range(size):
                most = max(most, copies[i])
            for count in range(most):
                for i in range(size):
                    cuts[count, i] = draws.cuts[np.uint8(copies[i]), count]
        split_hash = draws.split_hashes[first_split + lane]
        mirror = draws.mirrors[first_split + lane]
        for i in range(size):
            # MurmurHash3's 32-bit finaliser.
            bits = np.uint32(draws.observation_hashes[i] ^ split_hash)
            bits = np.uint32((bits ^ (bits >> np.uint32(16))) * np.uint32(0x85EBCA6B))
            bits = np.uint32((bits ^ (bits >> np.uint32(13))) * np.uint32(0xC2B2AE35))
            uniform[i] = ((bits ^ (bits >> np.uint32(16))) >> np.uint32(1)) ^ mirror
        for count in range(most):
            for i in range(size):
                summed[lane, i] += uniform[i] > cuts[count, i]
        for i in range(size):
            baseline[lane, i] = copies[i] - summed[lane, i]
    return baseline, summed
