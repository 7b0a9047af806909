"""An xlsx workbook's sheets as grids."""

import io
import warnings
from typing import Any

from tailwatch.errors import InputError
from tailwatch.sources.files.grid import Exact, Grid
from tailwatch.sources.files.size_limits import Budget


def read_workbook(data: bytes, wanted: str | int | None, budget: Budget) -> list[Grid]:
    """The sheet named `wanted` if there is one, else all the visible sheets."""
    import openpyxl

    try:
        with warnings.catch_warnings():
            # It warns of styles and extensions, which have no bearing on the values.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            named = [s for s in book.worksheets if s.title.casefold() == str(wanted).casefold()]
            visible = [s for s in book.worksheets if s.sheet_state == "visible"]
            return [_read_sheet(sheet, budget) for sheet in named or visible]
    except InputError:
        raise
    except Exception as error:  # openpyxl has no one class for a damaged file.
        raise InputError(
            f"The workbook is damaged ({error}). Download it again, or save it as CSV."
        ) from error


def _read_sheet(sheet: Any, budget: Budget) -> Grid:
    # Some programs declare a wrong extent, which would cut the table short or pad it vastly.
    sheet.reset_dimensions()
    rows, lines = [], []
    for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        budget.spend(cells=len(values) or 1)
        if any(value is not None for value in values):
            budget.spend(rows=1)
            rows.append([_text(value) for value in values])
            lines.append(line)
    return Grid(rows, lines, unit="row", name=sheet.title)


def _text(value: object) -> str:
    if type(value) in (int, float):
        return Exact(value)
    return "" if value is None else str(value)
