"""A file in, a daily series out: the steps in their order."""

import os
import warnings
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tailwatch.errors import InputError
from tailwatch.sources.files.columns import choose_dates, choose_values
from tailwatch.sources.files.daily_bars import one_a_day
from tailwatch.sources.files.formats import load_grids
from tailwatch.sources.files.grid import Grid
from tailwatch.sources.files.layout import Table, explain_missing_dates, find_table
from tailwatch.sources.files.numbers import is_number
from tailwatch.sources.files.quoting import listing, option
from tailwatch.sources.files.read_options import ReadOptions
from tailwatch.sources.files.rows import read_rows
from tailwatch.sources.files.selection import choose_table, choose_ticker
from tailwatch.sources.files.vocabulary import Role, role

# The unit that this pandas gives parsed dates, so that the index equals one of the user's own.
_DATE_TYPE = pd.to_datetime(["2000-01-01"]).dtype


@dataclass(frozen=True)
class Reading:
    """A file's values by day, and sentences on the columns used and the rows skipped.

    unreadable: the one of `notes` that lists unreadable rows, if there were any.
    """

    values: pd.Series
    notes: tuple[str, ...]
    unreadable: str | None = field(default=None, kw_only=True)


def read_prices(
    path: str | os.PathLike[str], column: str | int | None = None, **options: Any
) -> pd.Series:
    """Daily closes from a CSV, xlsx, JSON or Parquet file, plain or compressed.

    The Series is float64, with an ascending index of days. Its `attrs["notes"]` says which columns
    were used and which rows were skipped; unreadable rows also give a UserWarning. Where the file
    is ambiguous, an InputError names the option to set: `column`, `date_column`, `date_order`,
    `decimal`, `encoding`, `sheet`, `duplicates` or `resample`.
    """
    known = [entry.name for entry in fields(ReadOptions)]
    for name in options.keys() - known:
        raise InputError(f"There is no option {name!r}. The options are {', '.join(known)}.")
    reading = read_file(path, ReadOptions(column=column, **options))
    if reading.unreadable:
        warnings.warn(f"{path}: {reading.unreadable}", stacklevel=2)
    reading.values.attrs["notes"] = reading.notes
    return reading.values


class FileReader:
    """Reads the files of one run, parsing a file once for all the columns that are asked of it."""

    def __init__(self) -> None:
        self._latest: tuple[object, list[Grid]] = (None, [])

    def read(self, path: str | os.PathLike[str], options: ReadOptions | None = None) -> Reading:
        """As `read_file`."""
        options = options or ReadOptions()
        key, latest = (os.fspath(path), options.encoding, options.sheet), self._latest
        try:
            if latest[0] != key:
                latest = self._latest = key, load_grids(Path(os.path.expanduser(path)), options)
            return _read(latest[1], options, False)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None


def read_file(
    path: str | os.PathLike[str], options: ReadOptions | None = None, *, returns: bool = False
) -> Reading:
    """Read closes, or with `returns` a file of returns, which need have no dates."""
    try:
        options = options or ReadOptions()
        return _read(load_grids(Path(os.path.expanduser(path)), options), options, returns)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _read(grids: list[Grid], options: ReadOptions, returns: bool) -> Reading:
    table, options = choose_table(grids, options, returns=returns)
    dates = None
    if options.date_column is not None:
        table = find_table(table.grid, dates=choose_dates(table, options.date_column))
    if table.date_columns:
        table, options = choose_ticker(table, options)
    elif not returns or _names_dates(table):
        raise explain_missing_dates(table)
    column = choose_values(table, options, returns=returns)
    if table.date_columns:
        dates = choose_dates(table, options.date_column, column)
    bars, notes, unreadable = read_rows(table, dates, column, options, returns=returns)
    notes += [*table.grid.notes, *table.notes, *filter(None, [unreadable])]
    if dates is None:
        return Reading(pd.Series(bars.values, name="return"), tuple(notes), unreadable=unreadable)
    days, values, day_notes = one_a_day(bars, options, returns=returns)
    index = pd.DatetimeIndex(days.astype("datetime64[D]").astype(_DATE_TYPE), name="date")
    series = pd.Series(values, index=index, name="return" if returns else "close")
    notes += day_notes if returns else day_notes + _check_signs(series)
    return Reading(series, tuple(notes), unreadable=unreadable)


def _names_dates(table: Table) -> bool:
    """Whether a column claims to hold dates, so that reading without them would hide a fault."""
    row = table.rows[len(table.rows) // 2]
    named = (text for name, text in zip(table.names, row, strict=False) if role(name) is Role.DATE)
    return any(len(text.strip()) > 5 or not is_number(text) for text in named)


def _check_signs(closes: pd.Series) -> list[str]:
    values = closes.to_numpy()
    if (values > 0).all():
        return []
    if len(values) >= 20 and np.mean(np.diff(values < 0)) > 0.2:
        raise InputError(
            "The values keep changing sign, as returns do and prices do not. Set "
            f"{option('returns')} to read returns, or {option('column')}."
        )
    days = listing(f"{day:%Y-%m-%d} ({value:g})" for day, value in closes[values <= 0].items())
    return [f"The price is zero or negative on {days}."]
