"""How far a close may be from the true one through the way it was written down."""

import numpy as np

from tailwatch.sources.day_series import Floats

# Single precision, and the seventh digit of adjusted closes, which vendors compute afresh each day.
NOISE = 2e-6
_MOST_DECIMALS = 14
# So many different closes in a row do not all end in a zero by chance.
_WITNESSES = 6
# Shares of the close that rounding is never taken to exceed, with and without enough witnesses.
_COARSEST, _COARSEST_UNWITNESSED = 0.05, 0.001


def rounding_errors(values: Floats) -> Floats:
    """Half a unit of the last place that each close and its neighbours are written with.

    An export has a fixed number of decimals or of significant digits. Both are judged locally,
    since stored closes may come from several exports.
    """
    is_new = np.concatenate([[True], values[1:] != values[:-1]])
    distinct = values[is_new]
    decimals = _decimals(distinct)
    if len(distinct) < _WITNESSES:
        return np.minimum(0.5 * 10.0 ** -decimals.max(), _COARSEST_UNWITNESSED * abs(values))
    magnitude = np.floor(np.log10(abs(distinct) + (distinct == 0)))
    places = np.minimum(_most_nearby(decimals), _most_nearby(decimals + magnitude) - magnitude)
    errors = 0.5 * np.exp(-np.log(10) * places)
    return np.minimum(errors[is_new.cumsum() - 1], _COARSEST * abs(values))


def _decimals(values: Floats) -> Floats:
    decimals = np.zeros(len(values))
    for places in range(_MOST_DECIMALS):
        needs_more = values.round(places) != values
        if not needs_more.any():
            break
        decimals += needs_more
    return decimals


def _most_nearby(counts: Floats) -> Floats:
    """The greatest in the run of witnesses that ends at each close or starts at it, if smaller."""
    runs = len(counts) - _WITNESSES + 1
    most = counts[:runs].copy()
    for shift in range(1, _WITNESSES):
        np.maximum(most, counts[shift : shift + runs], out=most)
    edge = np.ones(_WITNESSES - 1)
    return np.minimum(
        np.concatenate([edge * most[0], most]), np.concatenate([most, edge * most[-1]])
    )
