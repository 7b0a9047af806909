"""Adjusting closes for a file's split factors and for CRSP's minus signs."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tailwatch.sources.files.dates import bare_number
from tailwatch.sources.files.rows import Bars
from tailwatch.sources.files.table import Table, memoized
from tailwatch.sources.files.vocabulary import Role, is_split_factor, is_volume, words

_MOST_FACTORS = 4
_STANDS_OUT = 4  # typical moves


def adjusted(bars: Bars, notes: list[str]) -> Bars:
    """Apply split factors and drop CRSP's minus signs. The bars must be in the order of time.

    A vendor's factor may be cumulative or stand on one day, may multiply or divide, and may already
    be in the closes. The interpretation that best removes the jumps from the closes is taken.
    """
    table, name = bars.table, bars.table.names[bars.column]
    factors, signed = _factor_columns(table), words(name)[-1:] == ["prc"]
    if not (factors or signed) or bars.column in factors or is_volume(name) or len(bars.rows) < 2:
        return bars
    moves = np.nan_to_num(np.diff(np.log(np.where(bars.values, abs(bars.values), np.nan))))
    if signed and (bars.values < 0).any() and np.median(abs(moves)) < 0.3:  # Returns would jump.
        notes.append("Dropped the minus signs, with which CRSP marks a mean of bid and ask.")
        bars = replace(bars, values=abs(bars.values))
    least, best = np.sum(moves**2), None
    with np.errstate(all="ignore"):  # A running factor overflows when taken as daily events.
        for column in factors:
            for divisor in _divisors(table.rows[bars.rows].column(column)):
                steps = np.diff(np.log(divisor))
                left = abs(moves - steps)
                # A "Momentum factor" moves every day, and would take risk out of the closes.
                rare = np.count_nonzero(steps) <= max(1, len(steps) / 5)
                clear = abs(steps).max() > _STANDS_OUT * np.median(left)
                if rare and clear and np.sum(left**2) < least:
                    least, best = np.sum(left**2), (column, divisor)
    if best is None:
        return bars
    notes.append(f"Adjusted the earlier closes for the splits in column {table.title(best[0])}.")
    return replace(bars, values=bars.values / best[1])


def _divisors(cells: list[str]) -> Iterator[np.ndarray]:
    """Yield the divisors for each way to read a column of factors. The last is always 1."""
    factors = np.array(list(map(_factor, cells)))
    if (given := factors > 0).any():
        running = factors[given][np.maximum(np.cumsum(given) - 1, 0)]
        for scale in (running, np.cumprod(np.where(given, factors, 1))):
            yield from (scale / scale[-1], scale[-1] / scale)


@memoized
def _factor_columns(table: Table) -> list[int]:
    """The columns of split factors. None beside an adjusted close: the plain one is then kept."""
    found = [column for column in table.undated_columns if is_split_factor(table.names[column])]
    filled = (c for c, kind in enumerate(table.roles) if kind is Role.ADJUSTED and c not in found)
    return [] if any(any(table.sample(c)) for c in filled) else found[:_MOST_FACTORS]


def _factor(text: str) -> float:
    """Parse a factor such as 2, 0.5 or 2:1. Anything else gives 0."""
    parts = [bare_number(part) or 0 for part in re.split("[:/]|-?for-?", text)]
    return parts[0] / parts[1] if len(parts) == 2 and parts[1] else parts[0]
