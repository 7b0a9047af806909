"""Section 2: the probability levels at which both groups' quantiles are taken."""

from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

DEFAULT_K = (5, 10, 16)

# The density at a level is read from the quantiles about this far to either side.
_DENSITY_REACH = Fraction(1, 17)


class QuantileLevels(NamedTuple):
    """Every level that any estimator needs, and indices into them."""

    t: np.ndarray
    quartiles: np.ndarray
    regressed: np.ndarray
    """The levels that each regression uses, end to end."""
    offsets: np.ndarray
    """Where each regression starts in `regressed`."""
    below: np.ndarray
    above: np.ndarray


def _spaced(k: int) -> list[Fraction]:
    return [Fraction(j, k + 1) for j in range(1, k + 1)]


@cache
def quantile_levels(k: tuple[int, ...]) -> QuantileLevels:
    quartiles = _spaced(3)
    used = [level for count in k for level in _spaced(count)]
    inner = {*used, *quartiles, *_spaced(16)}
    edge = min(inner) / 2
    t = sorted({edge, *inner, 1 - edge})

    # Ties go to the wider choice on both sides, so that mirrored data gets mirrored weights.
    def neighbour(level: Fraction, side: int) -> int:
        reach = min(_DENSITY_REACH, level / 2, (1 - level) / 2)
        choices = [other for other in t if side * (other - level) > 0] or [level]
        return t.index(min(choices, key=lambda c: (abs(c - level - side * reach), -side * c)))

    return QuantileLevels(
        t=np.array(t, dtype=float),
        quartiles=np.array([t.index(level) for level in quartiles]),
        regressed=np.array([t.index(level) for level in used]),
        offsets=np.cumsum([0, *k]),
        below=np.array([neighbour(level, -1) for level in t]),
        above=np.array([neighbour(level, 1) for level in t]),
    )
