"""Splitting delimited text, such as CSV, into a grid."""

import csv
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from tailwatch.sources.files.dates import could_be_date, is_spelled_date
from tailwatch.sources.files.grid import Grid, Rows, limit_width, spread
from tailwatch.sources.files.numbers import is_missing, is_number
from tailwatch.sources.files.size_limits import Budget

RowTest = Callable[[list[str]], bool]

# The comma and the spaces come last, since they also occur inside dates and numbers.
_SEPARATORS = ("\t", ";", "|", "^", "~", "，", ",", "  ", " ")
_YEAR_FIRST = re.compile(r"(?:19|20)[0-9]{2}[01][0-9][0-3][0-9]")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=\n|\Z)', re.IGNORECASE)


def read_delimited(text: str, budget: Budget, in_table: RowTest | None = None) -> Grid:
    unended = not text.endswith(("\n", "\x1a"))
    text = text.rstrip("\n\x1a")
    breaks = text.count("\n")
    budget.spend(rows=breaks)
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
    # Only the start of a line is needed, and a line can be as long as the file.
    sample = [line[:5000] for line in spread(text.split("\n"), 12) if line.strip()] or [""]
    if declared and declared[1] != '"' and any(declared[1] in line for line in sample):
        separator: str | None = declared[1]
    else:
        top = [line[:5000] for line in text.split("\n", 200)[:200]] if in_table else []
        shown = (m for m in _SEPARATORS for line in top if in_table and in_table(_split(line, m)))
        separator = next(shown, None) or _find_separator(sample)
    if separator is None:
        rows = ([line] if line[:1] != '"' else _split(line, "\t") for line in text.split("\n"))
        return Grid(Rows.of(rows), separator="")
    cells = text.count(separator) + breaks + 1
    limit_width(cells // (breaks + 1))
    budget.spend(cells=cells)
    spaced = " " in separator or (" " in text and f"{separator} " in text)
    if spaced or '"' in text or not separator.isascii():
        return Grid(
            _split_all(text.split("\n"), separator, in_table or _has_date),
            separator=separator,
            unended=unended,
        )
    return Grid(Rows.split(text, separator), separator=separator, unended=unended)


def split_single_column(grid: Grid, budget: Budget) -> Grid:
    """Divide a grid whose every row sits whole in one cell, as a spreadsheet can leave a CSV."""
    sample = [row for row in spread(grid.rows, 12) if any(row)]
    if any(any(row[1:]) for row in sample) or grid.header:
        return grid
    separator = _find_separator([row[0][:5000] for row in sample])
    if separator is None:
        return grid
    lines = grid.rows.column(0)
    budget.spend(cells=sum(line.count(separator) for line in lines))
    rows = Rows.of((_split(line, separator) for line in lines), grid.rows.lines.tolist())
    return replace(grid, rows=rows, separator=separator)


def _find_separator(sample: Sequence[str]) -> str | None:
    """The separator that sets dates apart from numbers, or None for a single column."""
    if sum(map(_is_one_cell, sample)) > len(sample) / 2:
        return None
    present = [mark for mark in _SEPARATORS if any(mark in line for line in sample)]
    splits = {mark: [_split(line, mark) for line in sample] for mark in present}
    dated = {mark: sum(map(_is_dated_row, rows)) for mark, rows in splits.items()}
    if any(dated.values()):
        return next(mark for mark in present if dated[mark] > max(dated.values()) / 2)
    divided = (m for m in present if 2 * sum(len(row) > 1 for row in splits[m]) >= len(sample))
    return next(divided, None)


def _is_one_cell(line: str) -> bool:
    """Whether a line is one number or date. In "20240131,950" the comma is a separator."""
    before, comma, after = line.strip().rpartition(",")
    if comma and (could_be_date(before) or (len(after) == 8 and _YEAR_FIRST.match(after))):
        return False
    return is_number(line) or is_spelled_date(line)


def _is_dated_row(row: Sequence[str]) -> bool:
    day = next((column for column, text in enumerate(row[:40]) if could_be_date(text)), None)
    return day is not None and any(
        is_number(text) or is_missing(text) for column, text in enumerate(row) if column != day
    )


def _split(line: str, separator: str) -> list[str]:
    if separator == "  ":
        return re.split(r"\s{2,}", line.strip())
    if separator == " ":
        line = line.strip()
    try:
        row = next(csv.reader([line + "\n"], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    # A quote that never closes may be a cut download, so the line is left unreadable.
    return [line] if row and row[-1].endswith("\n") else row


def _split_all(lines: list[str], separator: str, in_table: RowTest) -> Rows:
    if " " not in separator:
        try:
            rows = Rows.of(
                csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
            )
            if len(rows) == len(lines):
                return rows
            if records := _split_records(lines, separator, in_table):
                return records
        except csv.Error:
            pass  # One bad quote must cost one line, not all that follow it.
    return Rows.of(_split(line, separator) for line in lines)


def _has_date(cells: list[str]) -> bool:
    return could_be_date(cells[0]) or any(map(is_spelled_date, cells))


def _split_records(lines: list[str], separator: str, in_table: RowTest) -> Rows | None:
    """Split rows that have line breaks inside quotes. None if the quotes would swallow data."""
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    rows, numbers, start = [], [], 1
    for row in reader:
        inside = lines[start : reader.line_num]
        swallowed = (line.replace('"', "").split(separator) for line in inside)
        if any(map(in_table, swallowed)):
            return None
        rows.append(row)
        numbers.append(start)
        start = reader.line_num + 1
    return Rows.of(rows, numbers)
