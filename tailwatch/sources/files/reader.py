"""Reading a file into a daily series, by calling each step in turn."""

import os
import threading
import warnings
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tailwatch.errors import InputError
from tailwatch.screening.signs import look_like_returns
from tailwatch.sources.files.columns import choose_dates, choose_values
from tailwatch.sources.files.daily_bars import one_a_day
from tailwatch.sources.files.date_spellings import parse_stamp
from tailwatch.sources.files.formats import Download, load_grids
from tailwatch.sources.files.layout import explain_missing_dates, find_table
from tailwatch.sources.files.numbers import is_number
from tailwatch.sources.files.quoting import listing, option
from tailwatch.sources.files.read_options import ReadOptions
from tailwatch.sources.files.rows import read_rows
from tailwatch.sources.files.selection import choose_table, find_tables
from tailwatch.sources.files.table import Table, memoized
from tailwatch.sources.files.tickers import choose_ticker
from tailwatch.sources.files.vocabulary import Role, role

# The unit that this pandas gives parsed dates, so that the index equals one of the user's own.
_DATE_TYPE = pd.to_datetime(["2000-01-01"]).dtype
_KEPT_FILES = 8
_KEPT_BYTES = 150_000_000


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
    """Daily closes from a CSV, workbook, JSON, Parquet or Feather file, plain or compressed.

    The Series is float64, with an ascending index of days. Its `attrs["notes"]` says which columns
    were used and which rows were skipped; unreadable rows also give a UserWarning. Where the file
    is ambiguous, an InputError names the option to set: `column`, `date_column`, `date_order`,
    `date_format`, `decimal`, `encoding`, `sheet`, `duplicates` or `resample`.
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
    """Reads the files of one run, parsing a file once for all the columns that are asked of it.

    It keeps the latest file and a few of the largest, which would cost most to parse again.
    """

    def __init__(self) -> None:
        self._files: dict[tuple[object, ...], _File] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return FileReader, ()  # Another process parses for itself.

    def read(
        self,
        path: str | os.PathLike[str] | Download,
        options: ReadOptions | None = None,
        *,
        returns: bool = False,
    ) -> Reading:
        options = options or ReadOptions()
        location = path if isinstance(path, Download) else Path(os.path.expanduser(path)).absolute()
        key = (location, options.encoding, options.sheet, options.date_format)
        with self._lock:
            if key not in self._files:
                self._make_room()
                self._files[key] = _File(location, options)
            file = self._files[key]
            try:
                return _read(file.tables(), options, returns)
            except InputError as error:
                raise InputError(" ".join([f"{path}: {error}", *file.notes])) from None

    def _make_room(self) -> None:
        ranked = sorted(self._files.items(), key=lambda entry: -entry[1].size)[:_KEPT_FILES]
        totals = np.cumsum([file.size for _, file in ranked])
        self._files = dict(ranked[: max(1, (totals <= _KEPT_BYTES).sum())])


@dataclass
class _File:
    path: Path | Download
    options: ReadOptions
    size: int = 0
    notes: tuple[str, ...] = ()  # Notes on the whole file, which may be why it is refused.
    cache: dict[Any, Any] = field(default_factory=dict)

    @memoized
    def tables(self) -> list[Table]:
        form = self.options.date_format

        def is_dated(row: list[str]) -> bool:
            return len(row) > 1 and any(parse_stamp(text, form) for text in row[:40])

        grids = load_grids(self.path, self.options, is_dated if form else None)
        self.size = sum(len(grid.rows.text) + grid.rows.bounds.nbytes for grid in grids)
        self.notes = tuple(dict.fromkeys(note for grid in grids for note in grid.notes))
        return find_tables(grids, self.options)


def read_file(
    path: str | os.PathLike[str], options: ReadOptions | None = None, *, returns: bool = False
) -> Reading:
    """Read closes, or with `returns` a file of returns, which need have no dates."""
    return FileReader().read(path, options, returns=returns)


@memoized
def _dated_by(table: Table, column: int) -> Table:
    return find_table(table.grid, dates=column)


def _read(tables: list[Table], options: ReadOptions, returns: bool) -> Reading:
    table, options = choose_table(tables, options, returns=returns)
    dates = None
    if options.date_column is not None:
        table = _dated_by(table, choose_dates(table, options.date_column))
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
    notes += day_notes if returns else day_notes + _sign_notes(series)
    return Reading(series, tuple(notes), unreadable=unreadable)


def _names_dates(table: Table) -> bool:
    """Whether a column claims to hold dates, so that reading without them would hide a fault."""
    row = table.rows[len(table.rows) // 2]
    named = (text for name, text in zip(table.names, row, strict=False) if role(name) is Role.DATE)
    return any(len(text.strip()) > 5 or not is_number(text) for text in named)


def _sign_notes(closes: pd.Series) -> list[str]:
    values = closes.to_numpy()
    if (values > 0).all():
        return []
    if len(values) >= 20 and look_like_returns(values):
        raise InputError(
            "The values keep changing sign, as returns do and prices do not. Set "
            f"{option('returns')} to read returns, or {option('column')}."
        )
    days = listing(f"{day:%Y-%m-%d} ({value:g})" for day, value in closes[values <= 0].items())
    return [f"The price is zero or negative on {days}."]
