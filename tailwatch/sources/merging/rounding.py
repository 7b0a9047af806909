"""Bounding the error that rounding in an export has left in each close."""

import numpy as np

from tailwatch.common.arrays import Floats

# Single precision, and the seventh digit of adjusted closes, which vendors compute afresh each day.
NOISE = 2e-6
_MOST_DECIMALS = 14
# So many different closes in a row do not all end in a zero by chance.
_RUN = 6
# With fewer different closes, as for a peg, the error is at most this share or half a cent.
_SHORT_RUN_SHARE = 0.001
_COARSEST = 0.05  # as a share of the close
# Large closes may be rounded to tens or hundreds, but keep so many digits.
_FEWEST_DIGITS = 3


def rounding_errors(values: Floats) -> Floats:
    """Half a unit of the last place that each close and its neighbours are written with.

    An export has a fixed number of decimals or of significant digits. Both are inferred locally,
    since stored closes may come from several exports.
    """
    is_new = np.concatenate([[True], values[1:] != values[:-1]])
    distinct = values[is_new]
    magnitude = np.floor(np.log10(abs(distinct) + (distinct == 0)))
    decimals = _decimals(distinct, np.minimum(_FEWEST_DIGITS - 1 - magnitude, 0))
    if len(distinct) < _RUN:
        plausible = np.maximum(_SHORT_RUN_SHARE * abs(values), 0.005).clip(
            max=_COARSEST * abs(values)
        )
        return plausible.clip(max=0.5 * 10.0 ** -decimals.max())
    places = np.minimum(_most_nearby(decimals), _most_nearby(decimals + magnitude) - magnitude)
    errors = 0.5 * np.exp(-np.log(10) * places)
    return np.minimum(errors[is_new.cumsum() - 1], _COARSEST * abs(values))


def _decimals(values: Floats, fewest: Floats) -> Floats:
    decimals = fewest.copy()
    for places in range(int(fewest.min()), _MOST_DECIMALS):
        needs_more = values.round(places) != values
        if places >= 0 and not needs_more.any():
            break
        decimals += needs_more & (places >= fewest)
    return decimals


def _most_nearby(counts: Floats) -> Floats:
    """The lesser of two maxima of `counts`: over the run up to each close, and from it on."""
    runs = len(counts) - _RUN + 1
    most = counts[:runs].copy()
    for shift in range(1, _RUN):
        np.maximum(most, counts[shift : shift + runs], out=most)
    edge = np.ones(_RUN - 1)
    return np.minimum(
        np.concatenate([edge * most[0], most]), np.concatenate([most, edge * most[-1]])
    )
