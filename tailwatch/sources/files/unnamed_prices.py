"""Recognising columns by their values: the four prices of a candle, and identical columns."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tailwatch.errors import InputError
from tailwatch.sources.files.dates import parse_dates
from tailwatch.sources.files.numbers import parse_numbers
from tailwatch.sources.files.table import Table

# Positions of the high, the low, and the two that are the open and the close.
_LAYOUTS = ((1, 2, 0, 3), (1, 0, 2, 3), (2, 3, 0, 1), (2, 1, 0, 3), (0, 1, 2, 3))
_ROWS = 400
_COLUMNS = 7


def find_candle(table: Table, columns: Sequence[int], date_order: str | None) -> list[int]:
    """Find four adjacent `columns` that form candles, and return them with the close first."""
    first = max(0, (len(table.rows) - _ROWS) // 2)
    block = replace(table, rows=table.rows[first : first + _ROWS])
    dates = block.rows.array(table.date_columns[0])
    times = parse_dates(dates, table.grid, date_order, block.locate).seconds
    columns = columns[:_COLUMNS]
    prices = np.array([rough_prices(block, column) for column in columns])[:, np.argsort(times)]
    for start in range(len(columns) - 3):
        four = prices[start : start + 4]
        four = four[:, (four > 0).all(axis=0)]
        close = _close_among(four, named=any(table.names)) if four.size else None
        if close is not None:
            return sorted(columns[start : start + 4], key=lambda c: c != columns[start + close])
    return []


def are_identical(table: Table, first: int, second: int) -> bool:
    return np.array_equal(rough_prices(table, first), rough_prices(table, second), equal_nan=True)


def rough_prices(table: Table, column: int) -> np.ndarray:
    """A column's values, perhaps with the wrong decimal mark, which only changes their unit."""
    try:
        return parse_numbers(table, column, decimal=None).values
    except InputError:
        return parse_numbers(table, column, decimal=",").values


def _close_among(four: np.ndarray, *, named: bool) -> int | None:
    def fit(layout: tuple[int, int, int, int]) -> float:
        return np.mean(
            (four[layout[0]] == four.max(axis=0)) & (four[layout[1]] == four.min(axis=0))
        )

    layout = max(_LAYOUTS, key=fit)
    high, low, left, right = layout
    if fit(layout) < 0.9 or np.median(four[high] / four[low]) > 1.5:
        return None
    if four.shape[1] >= 5:
        # A bar opens near where the one before it closed.
        logs = np.log(four)
        right_closes = np.mean(np.abs(logs[left, 1:] - logs[right, :-1]))
        left_closes = np.mean(np.abs(logs[right, 1:] - logs[left, :-1]))
        if right_closes < 0.7 * left_closes:
            return right
        if left_closes < 0.7 * right_closes:
            return left
    # Without that proof, only the usual order is trusted, and not if names may mean four assets.
    return right if layout == _LAYOUTS[0] and not named else None
