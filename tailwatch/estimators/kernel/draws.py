"""Random splits as counts: how many copies of each observation fall in each group.

Every draw is a hash of the seed, the observation's key and the split's number. So the result
does not depend on which thread draws it, and a return keyed by its date keeps its assignment
from one window to the next.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from tailwatch.compiling.compiled import compiled_in_place, compiled_inner
from tailwatch.estimators.kernel.lanes import (
    LANES,
    at_most,
    count_bits,
    lanes_like,
    load,
    load_at,
    store,
)

MAX_COPIES = 15
"""Keeps a block of the pair table within 16 bits. About one draw in 10¹³ would exceed it."""

_DIGITS_OF_P = 16  # so p is rounded to a multiple of 1/65,536
_OBSERVATIONS, _SPLITS, _RESAMPLED_KEYS, _RESAMPLES = range(4)


class Draws(NamedTuple):
    """All that decides the splits of some observations. A batch is `LANES` splits."""

    observation_hashes: np.ndarray
    copies: np.ndarray
    """How often each observation (row) occurs in each sample or resample (column)."""
    columns: np.ndarray
    """Each batch splits the `LANES` columns of `copies` that start here."""
    split_hashes: np.ndarray
    mirrors: np.ndarray
    """By batch and lane, like the hashes: all ones for a mirror image, or else zero."""
    digits: np.ndarray
    """The binary digits of p, the last first."""


class Layout(NamedTuple):
    """The order of the splits in the batches.

    The sample's own come first, filled up to whole batches. Then come the first split of every
    resample, the second of every resample, and so on.
    """

    sample_splits: int
    resamples: int
    resample_splits: int
    splits_per_draw: int

    @property
    def first_resampled(self) -> int:
        return -(-self.sample_splits // LANES) * LANES


def plan_draws(
    keys: np.ndarray, resamples: np.ndarray, layout: Layout, *, p: float, seed: int
) -> Draws:
    """Prepare the hashes of every split. `resamples` has a row of copies for each resample."""
    copies = np.ones((len(keys), 2 * LANES + len(resamples)), np.int8)
    if len(resamples):
        copies[:, LANES:-LANES] = resamples.T
        copies[:, -LANES:] = resamples[np.arange(LANES) % len(resamples)].T
    columns, numbers, mirrors = _number_splits(layout)
    whole = min(max(round(p * 2**_DIGITS_OF_P), 1), 2**_DIGITS_OF_P - 1)
    digits = f"{whole:0{_DIGITS_OF_P}b}".rstrip("0")[::-1]
    return Draws(
        observation_hashes=_hashes(seed, _OBSERVATIONS, keys),
        copies=copies,
        columns=columns,
        split_hashes=_hashes(seed, _SPLITS, numbers).reshape(-1, LANES),
        mirrors=mirrors,
        digits=np.array([digit == "1" for digit in digits]),
    )


@lru_cache(maxsize=2)
def _number_splits(layout: Layout) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    resampled = np.arange(-(-layout.resamples * layout.resample_splits // LANES) * LANES)
    split, resample = np.divmod(resampled, max(layout.resamples, 1))
    own = np.arange(layout.first_resampled)
    draw, mirrored = np.divmod(np.append(own, split), layout.splits_per_draw)
    columns = np.append(0 * own, LANES + resample)
    mirrors = -mirrored.astype(np.int32).reshape(-1, LANES)
    return columns[::LANES].copy(), (columns << 32) + draw, mirrors


def _hashes(seed: int, stream: int, keys: np.ndarray) -> np.ndarray:
    """32 random bits for each integer key, by SplitMix64."""
    return (_split_mix(_start(seed, stream), keys) >> 32).astype(np.uint32)


@lru_cache(maxsize=8)
def _start(seed: int, stream: int) -> np.ndarray:
    return _split_mix(_split_mix(np.zeros(1, np.uint64), np.array([seed])), np.array([stream]))


def _split_mix(start: np.ndarray, steps: np.ndarray) -> np.ndarray:
    bits = start + (steps.astype(np.uint64) + 1) * 0x9E3779B97F4A7C15
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB
    return bits ^ (bits >> 31)


@compiled_inner
def _scrambled(lanes: Any) -> Any:
    """MurmurHash3's 32-bit finaliser."""
    bits = (lanes ^ (lanes >> 16)) * 0x85EBCA6B
    bits = (bits ^ (bits >> 13)) * 0xC2B2AE35
    return bits ^ (bits >> 16)


@compiled_in_place
def draw_batches(
    draws: Draws, first: int, order: np.ndarray, baseline: np.ndarray, summed: np.ndarray
) -> None:
    """Fill in each group's counts, by batch from `first` on, observation in `order`, and split.

    Each copy of an observation has a uniform number u, of which every hash gives one binary digit,
    and is in the baseline if u < p. A mirror image flips the digits, which gives 1 − u.
    """
    hashes, width = draws.split_hashes, draws.copies.shape[1]
    for batch in range(first, first + len(summed)):
        at = (batch - first) * len(order)
        splits, mirrors = load(hashes, batch), load(draws.mirrors, batch)
        one = lanes_like(hashes, 1)
        for row in range(len(order)):
            start = splits ^ draws.observation_hashes[order[row]]
            chosen = lanes_like(hashes, 0)
            for digit in draws.digits:
                bits = _scrambled(start) ^ mirrors
                chosen = chosen | bits if digit else chosen & bits
                start = start + 0x9E3779B9
            copies = load_at(draws.copies, order[row] * width + draws.columns[batch])
            in_baseline = count_bits(chosen & ((one << copies) - 1))
            store(baseline, at + row, in_baseline)
            store(summed, at + row, copies - in_baseline)


def keyed_block_counts(
    keys: np.ndarray, resamples: int, block: int, cumulative: np.ndarray, seed: int
) -> np.ndarray:
    """Count the blocks of consecutive keys that cover each of the ascending `keys`, by resample.

    Each key starts a random number of blocks, whose distribution function is `cumulative`.
    """
    # A key is covered from the `block` keys up to it, of which some are not yet listed.
    unlisted = np.minimum(np.diff(keys, prepend=keys[0] - block), block)
    ends = np.cumsum(unlisted)
    of_key = _hashes(
        seed, _RESAMPLED_KEYS, np.repeat(keys - ends + 1, unlisted) + np.arange(ends[-1])
    )
    of_resample = _hashes(seed, _RESAMPLES, np.arange(-(-resamples // LANES) * LANES))
    copies = np.empty((len(keys), len(of_resample)), np.int8)
    running = np.zeros((len(of_key) + 1, LANES), np.int16)
    bounds = (cumulative * 2**32).astype(np.int64)
    _count_blocks(of_key, of_resample, bounds, ends, block, running, copies)
    return copies[:, :resamples]


@compiled_in_place
def _count_blocks(
    of_key: np.ndarray,
    of_resample: np.ndarray,
    bounds: np.ndarray,
    ends: np.ndarray,
    block: int,
    running: np.ndarray,
    copies: np.ndarray,
) -> None:
    batches = len(of_resample) // LANES
    for batch in range(batches):
        for row in range(len(of_key)):
            bits = _scrambled(load(of_resample, batch) ^ of_key[row])
            started = lanes_like(running, 0)
            for bound in bounds:
                started = started + at_most(lanes_like(of_key, bound), bits)
            store(running, row + 1, load(running, row) + started)
        for i in range(len(ends)):
            covering = load(running, ends[i]) - load(running, ends[i] - block)
            usual = at_most(covering, lanes_like(running, MAX_COPIES))
            store(copies, i * batches + batch, (covering - MAX_COPIES) * usual + MAX_COPIES)
