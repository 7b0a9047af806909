"""Converting a table's rows to dated values, and reporting every row that gave none."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from tailwatch.common.arrays import as_date
from tailwatch.common.text import counted
from tailwatch.errors import InputError
from tailwatch.sources.files.columns import date_cells
from tailwatch.sources.files.date_order import in_their_centuries
from tailwatch.sources.files.date_spellings import DAY, SET_FORMAT
from tailwatch.sources.files.dates import Stamps, parse_dates
from tailwatch.sources.files.grid import cell
from tailwatch.sources.files.numbers import Numbers, is_missing, parse_numbers
from tailwatch.sources.files.quoting import listing, option, places, quote
from tailwatch.sources.files.read_options import ReadOptions
from tailwatch.sources.files.table import Table, memoized
from tailwatch.sources.files.vocabulary import words

# More unreadable rows than both of these mean that the file is being misread as a whole.
_FEW_ROWS = 3
_FEW_SHARE = 0.05
_MISSING_CODES = (-66, -77, -88, -99, -99.99, -999, -9999)


@dataclass(frozen=True)
class Bars:
    """The rows that were read, in the file's order. Times are as in `Stamps`."""

    values: np.ndarray
    seconds: np.ndarray
    offsets: np.ndarray
    rows: np.ndarray
    table: Table
    column: int

    @property
    def lines(self) -> np.ndarray:
        return self.table.rows.lines[self.rows]

    @property
    def unit(self) -> str:
        return self.table.grid.unit

    def take(self, rows: np.ndarray) -> "Bars":
        parts = (self.values[rows], self.seconds[rows], self.offsets[rows], self.rows[rows])
        return Bars(*parts, self.table, self.column)


def read_rows(
    table: Table, dates: int | None, values: int, options: ReadOptions, *, returns: bool
) -> tuple[Bars, list[str], str | None]:
    """Return the valid rows, notes on how they were read, and a sentence on unreadable ones."""
    numbers = parse_numbers(table, values, decimal=options.decimal)
    stamps, undated = _stamps(table, dates, options.date_order)
    faults = misshapen_rows(table) | _percent_faults(table, numbers, returns)
    faults |= _code_faults(numbers) if returns else _currency_faults(numbers)
    missing, headers = [], []
    for row in np.flatnonzero(np.isnan(numbers.values) | np.isnan(stamps.seconds)).tolist():
        day = undated.get(row)
        if (day is not None or dates is None) and _repeats_header(table, row):
            headers.append(row)
        elif day is not None and not (is_missing(day) and numbers.missing[row]):
            faults[row] = f"{quote(day)} is not a date"
        elif not numbers.missing[row]:
            faults.setdefault(row, f"{quote(numbers.cells[row])} is not a number")
        elif row not in faults:
            missing.append(row)
    valid = np.ones(len(table.rows), dtype=bool)
    valid[[*faults, *missing, *headers]] = False
    unreadable = _report_faults(table, faults, int(valid.sum()))
    if not valid.any():
        raise InputError(f"Column {table.title(values)} has no values.")
    notes = [_describe(table, dates, values, stamps, numbers)]
    if numbers.assumed and table.grid.separator != ",":
        notes.append(
            f"Took the point in {quote(numbers.assumed)} as the decimal mark. If it marks "
            f"thousands, set {option('decimal')} to ','."
        )
    for skipped, what in ((missing, "without a value"), (headers, "repeating the header")):
        if skipped:
            where = places(table.grid.unit, table.rows.lines[skipped].tolist())
            notes.append(f"Skipped {counted(len(skipped), 'row')} {what}: {where}.")
    rows = np.flatnonzero(valid)
    seconds = stamps.seconds[rows]
    if stamps.lacks_centuries:
        seconds = in_their_centuries(seconds)
        if (seconds != stamps.seconds[rows]).any():
            notes.append(
                f"Took the two-digit years to begin in {as_date(seconds.min() // DAY).year}."
            )
    bars = Bars(numbers.values[rows], seconds, stamps.offsets[rows], rows, table, values)
    return bars, notes, unreadable


@memoized
def _stamps(table: Table, dates: int | None, order: str | None) -> tuple[Stamps, dict[int, str]]:
    """The rows' times, and the cells that give none."""
    if dates is None:
        return Stamps(np.zeros(len(table.rows)), np.zeros(len(table.rows))), {}
    stamps = parse_dates(date_cells(table, dates), table.grid, order, table.locate)
    undated = np.flatnonzero(np.isnan(stamps.seconds)).tolist()
    return stamps, {row: cell(table.rows[row], dates) for row in undated}


@memoized
def misshapen_rows(table: Table) -> dict[int, str]:
    """Find rows with too many cells, as from an unquoted 1,234.5, or too few, as when cut."""
    if not table.grid.separator:
        return {}
    lengths = table.rows.widths
    commonest = table.rows.usual_width
    usual = min(table.width, commonest)
    if (lengths == usual).all():
        return {}
    # Where many rows are short, the writer just leaves out empty cells at the end.
    short = (lengths < usual).sum()
    last_named = max((c + 1 for c, name in enumerate(table.names) if name), default=usual)
    least = min(usual, last_named) if short <= max(_FEW_ROWS, 0.01 * len(table.rows)) else 0
    # Past the last name, a column is real if most rows fill it, and otherwise a trailing separator.
    filled = sum(bool("".join(row[last_named:]).strip()) for row in table.rows)
    most = table.width if filled > 0.9 * len(table.rows) else last_named
    longest = max(table.width, commonest)
    return {
        position: f"{counted(len(row), 'cell')} for {counted(most, 'column')}"
        for position, row in enumerate(table.rows)
        if len(row) < least
        or "".join(row[table.width :]).strip()
        or (len(row) > longest and "".join(row[most:]).strip())
    }


def _percent_faults(table: Table, numbers: Numbers, returns: bool) -> dict[int, str]:
    """Find rows that have a percent sign when most do not, or the reverse."""
    if not numbers.percent.any():
        return {}
    bare = ~numbers.percent & (np.abs(numbers.values) > 0)
    if numbers.percent.sum() <= bare.sum():
        rows, fault = numbers.percent, "is a percentage, unlike the rest"
    elif returns:
        rows, fault = bare, "lacks the others' percent sign"
    else:
        first = int(numbers.percent.argmax())
        raise InputError(
            f"{table.locate(first).capitalize()} has {quote(numbers.cells[first])}, a "
            f"percentage and not a price. Set {option('returns')} to read returns, or "
            f"{option('column')}."
        )
    return {row: f"{quote(numbers.cells[row])} {fault}" for row in np.flatnonzero(rows).tolist()}


def _currency_faults(numbers: Numbers) -> dict[int, str]:
    priced = (numbers.units != "") & ~numbers.percent
    if not priced.any():
        return {}
    usual = Counter(numbers.units[priced].tolist()).most_common(1)[0][0]
    rows = np.flatnonzero(priced & (numbers.units != usual)).tolist()
    return {
        row: f"{quote(numbers.cells[row])} is in another currency than the rest" for row in rows
    }


def _code_faults(numbers: Numbers) -> dict[int, str]:
    """Find codes such as -99.99 for a missing return, which would be taken for huge losses."""
    coded = np.isin(numbers.values, _MISSING_CODES)
    if not coded.any() or (np.abs(numbers.values[~coded]) > 50).any():
        return {}
    return {
        row: f"{quote(numbers.cells[row])} is a code for no value"
        for row in np.flatnonzero(coded).tolist()
    }


@memoized
def _repeats_header(table: Table, row: int) -> bool:
    """Whether a row repeats the header, as in joined downloads. InputError if it differs."""
    cells = table.rows[row]
    wordy = sum(any(map(str.isalpha, text)) and not is_missing(text) for text in cells)
    if wordy < min(2, table.width):
        return False
    found, names = _name_words(cells), _header_words(table)
    if found == names:
        return True
    if not set(found).isdisjoint(names):
        raise InputError(
            f"{table.locate(row).capitalize()} starts a second table with other columns: "
            f"{quote(', '.join(cells))}. Keep one table in the file."
        )
    return False


@memoized
def _header_words(table: Table) -> list[str]:
    return _name_words(table.names)


def _name_words(names: list[str]) -> list[str]:
    return [" ".join(parts) for parts in map(words, names) if parts]


def _report_faults(table: Table, faults: dict[int, str], valid: int) -> str | None:
    if not faults:
        return None
    entries = [f"{table.locate(row)} ({fault})" for row, fault in sorted(faults.items())]
    if len(faults) <= max(_FEW_ROWS, _FEW_SHARE * valid) and len(faults) <= valid:
        rest = table.rows.lines[sorted(faults)[20:]].tolist()
        more = f", and {places(table.grid.unit, rest)}" if rest else ""
        return f"Skipped {counted(len(faults), 'unreadable row')}: {listing(entries[:20])}{more}."
    first = faults[min(faults)]
    if first.endswith("not a date"):
        fix = f"Correct them, set {option('date_column')}, or {SET_FORMAT}."
    elif first.endswith(("column", "columns")):
        fix = "Put quotes around cells that contain the separator, and name every column."
    elif first.endswith(("the rest", "percent sign", "no value")):
        fix = "Correct them, or leave their cells empty."
    else:
        fix = f"Correct them, or set {option('decimal')} or {option('column')}."
    raise InputError(
        f"{len(faults):,} of {counted(len(faults) + valid, 'row')} cannot be read: "
        f"{listing(entries, 3)}. {fix}"
    )


def _describe(
    table: Table, dates: int | None, values: int, stamps: Stamps, numbers: Numbers
) -> str:
    source = f" of {quote(table.grid.name)}" if table.grid.name else ""
    mark = " with decimal commas" if numbers.decimal == "," else ""
    percent = ", as percentages" if numbers.percent.any() else ""
    dating = "in the file's order, without dates"
    if dates is not None:
        dating = f"dated by column {table.title(dates)} {stamps.spelling}".rstrip()
    return f"Used column {table.title(values)}{source}{mark}{percent}, {dating}."
