"""Read the one price file that `estimate` or `risk` is given."""

from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from tailwatch.cli.options import FileOptions
from tailwatch.cli.terminal import remark
from tailwatch.cli.waiting import doing
from tailwatch.errors import InputError
from tailwatch.evaluation.screening_notes import screening_notes
from tailwatch.screening.history import AssetHistory
from tailwatch.sources.files import ReadOptions, read_file
from tailwatch.tails.periods import between


def read_returns(
    file: Path, options: FileOptions, *, holds_returns: bool = False
) -> tuple[pd.Series, AssetHistory | None, list[str]]:
    """Return the file's returns, its screened closes if it has any, and the notes printed."""
    if holds_returns and (options.skip_returns or options.holidays):
        raise InputError(
            "--skip-returns and --holidays screen closes. With --returns, take the rows that "
            "you do not want out of the file."
        )
    doing("Reading the file")
    given: dict[str, Any] = vars(options)
    how = ReadOptions(**{field.name: given[field.name] for field in fields(ReadOptions)})
    reading = read_file(file, how, returns=holds_returns)
    values, history, notes = reading.values, None, list(reading.notes)
    if not holds_returns:
        history = AssetHistory.of(
            values,
            values.index[-1].date(),
            given["calendar"],
            skip_returns=options.skip_returns or (),
            holidays=options.holidays,
        )
        values = history.returns.as_series()
        notes += screening_notes(history, option="--skip-returns")
    for note in notes:
        remark(note)
    return values, history, notes


def choose_periods(returns: pd.Series, split_at: date | None, ends: int | None) -> list[pd.Series]:
    """Return the whole sample, or the two periods of it that are to be compared."""
    if split_at is not None and ends is not None:
        raise InputError("Give --split-at or --ends, not both.")
    if split_at is not None:
        later = between(returns, split_at, None)
        return [returns.iloc[: len(returns) - len(later)], later]
    if ends is None:
        return [returns]
    if not 0 < ends <= len(returns) // 2:
        raise InputError(
            f"--ends must be from 1 to {len(returns) // 2}, half of the {len(returns)} returns, "
            "so that the periods do not overlap."
        )
    return [returns.iloc[:ends], returns.iloc[-ends:]]
