"""Seeded replicates of a simulation, kept on disk so that a run resumes where it stopped."""

import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailwatch.estimators.simulate import stable_sample
from tailwatch.tails.settings import METHOD_VERSION

CACHE = Path(__file__).parents[1] / ".cache" / f"replicates-{METHOD_VERSION}"
_BATCH = 50

Cell = tuple[int, float, float]
"""n, α and β."""


def replicates(
    name: str, cell: tuple, count: int, run: Callable[[np.random.Generator], ArrayLike]
) -> np.ndarray:
    """`count` results of `run`, stacked.

    A replicate's generator depends on `cell` and its own number alone. So studies of one cell see
    the same samples, and a longer run extends a shorter one.
    """
    label = "_".join(part if isinstance(part, str) else f"{part:g}" for part in cell)
    path = CACHE / name / f"{label}.npy"
    done = list(np.load(path)) if path.exists() else []
    while len(done) < count:
        numbers = range(len(done), min(len(done) + _BATCH, count))
        done += [run(np.random.default_rng([zlib.crc32(label.encode()), i])) for i in numbers]
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(partial := path.with_suffix(".partial.npy"), np.array(done, dtype=float))
        partial.replace(path)
    return np.array(done[:count], dtype=float)


def on_stable_samples(
    name: str, cell: Cell, count: int, run: Callable[[np.ndarray, np.random.Generator], ArrayLike]
) -> np.ndarray:
    n, alpha, beta = cell
    return replicates(
        name, cell, count, lambda rng: run(stable_sample(alpha, n, beta=beta, rng=rng), rng)
    )


def rmse(sigmas: np.ndarray, alpha: float, *, trim: float = 0.0) -> np.ndarray:
    """Over the first axis. A failed fit counts as the largest error."""
    squares = np.sort((sigmas - 2 ** (1 / alpha)) ** 2, axis=0)
    return np.sqrt(squares[: round((1 - trim) * len(squares))].mean(axis=0))


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.to_string(float_format='{:.3f}'.format, na_rep='-')}", flush=True)
