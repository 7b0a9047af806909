"""Finding filler bars, which repeat the last close with no volume on a day without trades."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from tailwatch.sources.files.columns import value_columns
from tailwatch.sources.files.rows import Bars
from tailwatch.sources.files.table import Table, memoized
from tailwatch.sources.files.unnamed_prices import find_candle, rough_prices
from tailwatch.sources.files.vocabulary import Role, is_volume, own_words

# A blank volume is not zero.
_ZERO = re.compile(r"\s*0[0.,]*(?:[eE][+-]?[0-9]+|[KMB])?\s*")
_MOST_SIDE_COLUMNS = 6


def find_fillers(bars: Bars, date_order: str | None) -> np.ndarray:
    """Mark the fillers among bars that are in the order of time."""
    repeats = np.r_[True, np.diff(bars.values) == 0]
    none = np.zeros(len(repeats), dtype=bool)
    if not repeats[1:].any():
        return none
    volumes, prices = _side_columns(bars.table, bars.column, date_order)
    if not 0 < len(volumes) <= _MOST_SIDE_COLUMNS:
        return none
    rows = bars.table.rows[bars.rows]
    idle = np.all([[bool(_ZERO.fullmatch(t)) for t in rows.column(c)] for c in volumes], axis=0)
    still = idle & repeats
    if prices and still.any():
        suspects = replace(bars.table, rows=rows[still])
        sides = np.array([rough_prices(suspects, column) for column in prices])
        sides[sides == 0] = np.nan  # Some vendors write zero for the open of such a day.
        still[still] = ~(np.fmax.reduce(sides) > np.fmin.reduce(sides))
    # Where the price keeps moving without volume, or moves before any, volume was not recorded.
    run = np.cumsum(~idle)
    moves, repeated = np.bincount(run, idle & ~still), np.bincount(run, still)
    unrecorded = (moves >= 3) & (2 * moves > repeated)
    unrecorded[0] = moves[0] > 0 or idle.all()
    fillers = still & ~unrecorded[run]
    # With no close before it, only a flat bar in a padded file shows that it is one.
    fillers[0] &= len(prices) > 1 and fillers[1:].any()
    return fillers


def _side_columns(table: Table, close: int, date_order: str | None) -> tuple[list[int], list[int]]:
    """The columns of the same asset's volume, and of its open, high and low."""
    columns = value_columns(table)
    unnamed = len(columns) > 4 and not any(table.names)
    if unnamed and close in (candle := find_candle(table, columns, date_order)):
        after = [column for column in columns if column > max(candle)]
        volume = after[0] if after else columns[-5]
        return [volume], [column for column in candle if column != close]
    owner = _owner(table, close)
    own = _assets(table)[owner]
    volumes = [column for column in own if is_volume(table.names[column])]
    if not volumes and _priced_assets(table) == {owner}:  # "Volume BTC" beside "Close"
        volumes = [column for column in columns if is_volume(table.names[column])]
    prices = [column for column in own if table.roles[column] is Role.BAR]
    # An adjusted open differs from a plain one, though neither moved.
    plain = [column for column in prices if "adj" not in table.names[column].lower()]
    return volumes, (plain or prices)[:_MOST_SIDE_COLUMNS]


def _owner(table: Table, column: int) -> frozenset[str]:
    return frozenset([*own_words(table.names[column]), *table.labels[column]])


@memoized
def _assets(table: Table) -> dict[frozenset[str], list[int]]:
    assets = defaultdict(list)
    for column in table.undated_columns:
        assets[_owner(table, column)].append(column)
    return assets


@memoized
def _priced_assets(table: Table) -> set[frozenset[str]]:
    top = max(min(table.roles), Role.PRICE)  # Beside a close, a column of unknown name is no asset.
    return {_owner(table, c) for c in value_columns(table) if table.roles[c] <= top}
