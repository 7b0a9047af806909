"""A file in, a daily series out."""

import os
from dataclasses import dataclass
from typing import Any

import pandas as pd

from tailwatch.errors import InputError
from tailwatch.sources.files.options import ReadOptions


@dataclass(frozen=True)
class Reading:
    """A file's values by day, and sentences on how they were read."""

    values: pd.Series
    notes: tuple[str, ...]


def read_file(
    path: str | os.PathLike[str], options: ReadOptions | None = None, *, returns: bool = False
) -> Reading:
    """Read a plain date,close file."""
    try:
        frame = pd.read_csv(path, index_col=0, parse_dates=True, float_precision="round_trip")
        values = frame[(options and options.column) or frame.columns[0]].astype("float64")
    except (OSError, ValueError, LookupError) as error:
        raise InputError(f"{path}: {error}") from error
    return Reading(values.dropna().sort_index().rename_axis("date"), ())


def read_prices(
    path: str | os.PathLike[str], column: str | int | None = None, **options: Any
) -> pd.Series:
    """Daily closes from a file, ascending."""
    return read_file(path, ReadOptions(column=column, **options)).values
