"""Validation of returns and options, with messages that say what is wrong."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tailwatch.errors import DegenerateDataError, InputError

MIN_RETURNS = 50
MAX_RETURNS = 200_000
_LARGEST_VALUE = 1e100
MOSTLY_TIED = 0.15  # the chance that two returns, picked at random, are equal


def as_returns(returns: ArrayLike, *, name: str = "returns") -> np.ndarray:
    """Convert the sample to a float array, or raise an error that says what is wrong with it."""
    values = _as_floats(returns, name)
    if len(values) < MIN_RETURNS:
        raise InputError(
            f"too few {name}: {len(values)}. At least {MIN_RETURNS} are needed, "
            "and a useful interval takes a few hundred."
        )
    if len(values) > MAX_RETURNS:
        raise InputError(
            f"too many {name}: {len(values):,}. The limit is {MAX_RETURNS:,}; "
            "estimate shorter periods one by one."
        )
    for bad, what, fix in (
        (np.isnan(values), "NaN", "Drop missing values first; do not fill them."),
        (np.isinf(values), "infinite", "A price of zero causes this; drop those returns."),
        (np.abs(values) > _LARGEST_VALUE, "beyond 1e100", "Check the units."),
    ):
        if bad.any():
            raise InputError(
                f"{bad.sum()} of the {name} are {what}, the first at position {bad.argmax()}. {fix}"
            )
    if problem := tie_problem(values):
        raise DegenerateDataError(problem)
    if _look_like_prices(values):
        raise InputError(
            f"the {name} look like prices: they are positive and each is close to the last. "
            "Pass log-returns, such as numpy.diff(numpy.log(prices))."
        )
    return values


def _as_floats(returns: Any, name: str) -> np.ndarray:
    if isinstance(returns, np.ma.MaskedArray):
        returns = np.ma.filled(returns.astype(float), np.nan)
    try:
        values = np.asarray(returns)
        if values.dtype.kind in "cmM":
            raise TypeError(f"they are of type {values.dtype}")
        values = values.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be real numbers: {error}") from error
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        raise InputError(
            f"{name} must be one-dimensional, not of shape {values.shape}. Pass a single column."
        )
    return np.ascontiguousarray(values)


def tie_problem(values: np.ndarray) -> str | None:
    """Return the reason why the values are too tied to have a tail index, or None."""
    counts = np.unique_counts(values).counts
    chance = (counts * (counts - 1)).sum() / (len(values) * (len(values) - 1))
    if chance == 1:
        return "the returns are constant, so they have no tail index. Check for a frozen feed."
    if chance > MOSTLY_TIED:
        return (
            f"the returns are mostly tied ({len(counts)} distinct values, the commonest "
            f"{counts.max() / len(values):.0%} of all), as those of a stablecoin, a frozen feed or "
            "coarsely rounded prices are. A tail index needs prices that move, with more digits."
        )
    return None


def _look_like_prices(values: np.ndarray) -> bool:
    # Being positive is not enough: shifted returns are, and so is a totally skewed stable law.
    if np.mean(values > 0) < 0.95:
        return False
    ranks = np.searchsorted(np.sort(values), values)
    return bool(np.corrcoef(ranks[:-1], ranks[1:])[0, 1] > 0.6)


def require_integer(name: str, value: Any, *, least: int, most: int) -> None:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")


def as_generator(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"rng must be a seed of zero or more, a NumPy Generator or None, not {rng!r}."
        ) from error
