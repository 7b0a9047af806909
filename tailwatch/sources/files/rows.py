"""A table's rows to dated values, with an account of every row that gave none."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from tailwatch.errors import InputError
from tailwatch.sources.files.columns import date_cells
from tailwatch.sources.files.dates import Stamps, parse_dates
from tailwatch.sources.files.grid import spread
from tailwatch.sources.files.layout import Table
from tailwatch.sources.files.numbers import Numbers, is_missing, parse_numbers
from tailwatch.sources.files.quoting import listing, option, places, quote
from tailwatch.sources.files.read_options import ReadOptions
from tailwatch.sources.files.vocabulary import words
from tailwatch.text import counted

# More unreadable rows than both of these mean that the file is misunderstood, not blemished.
_FEW_ROWS = 3
_FEW_SHARE = 0.05
_MISSING_CODES = (-66, -77, -88, -99, -99.99, -999, -9999)


@dataclass(frozen=True)
class Bars:
    """The rows that were read, in the file's order. Times are as in `Stamps`."""

    values: np.ndarray
    seconds: np.ndarray
    offsets: np.ndarray
    lines: np.ndarray
    unit: str

    def take(self, rows: np.ndarray) -> "Bars":
        parts = (self.values, self.seconds, self.offsets, self.lines)
        values, seconds, offsets, lines = (part[rows] for part in parts)
        return Bars(values, seconds, offsets, lines, self.unit)


def read_rows(
    table: Table, dates: int | None, values: int, options: ReadOptions, *, returns: bool
) -> tuple[Bars, list[str], str | None]:
    """The sound rows, notes on how they were read, and a sentence on the unreadable ones."""
    cells = table.column(values)
    numbers = parse_numbers(
        cells,
        decimal=options.decimal,
        neighbours=(text for row in spread(table.rows, 200) for text in row),
        usual_mark=None if table.grid.separator == ";" else ".",
        locate=table.locate,
    )
    if dates is None:
        stamps = Stamps(np.zeros(len(cells)), np.zeros(len(cells)))
    else:
        stamps = parse_dates(date_cells(table, dates), options.date_order, table.locate)
    faults = _misshapen_rows(table) | _percent_faults(table, cells, numbers, returns)
    faults |= _code_faults(cells, numbers) if returns else _currency_faults(cells, numbers)
    missing, headers = [], []
    for row in np.flatnonzero(np.isnan(numbers.values) | np.isnan(stamps.seconds)).tolist():
        day = "" if dates is None else "".join(table.rows[row][dates : dates + 1])
        undated = np.isnan(stamps.seconds[row])
        if _repeats_header(table, row):
            headers.append(row)
        elif undated and not (is_missing(day) and is_missing(cells[row])):
            faults[row] = f"{quote(day)} is not a date"
        elif not is_missing(cells[row]):
            faults.setdefault(row, f"{quote(cells[row])} is not a number")
        elif row not in faults:
            missing.append(row)
    sound = np.ones(len(cells), dtype=bool)
    sound[[*faults, *missing, *headers]] = False
    lines = np.fromiter(table.lines, dtype=np.int64, count=len(cells))
    unreadable = _account_for(table, faults, int(sound.sum()))
    if not sound.any():
        raise InputError(f"Column {table.title(values)} has no values.")
    notes = [_describe(table, dates, values, stamps, numbers)]
    if numbers.assumed and table.grid.separator != ",":
        notes.append(
            f"Took the point in {quote(numbers.assumed)} as the decimal mark. If it marks "
            f"thousands, set {option('decimal')} to ','."
        )
    for rows, what in ((missing, "without a value"), (headers, "repeating the header")):
        if rows:
            where = places(table.grid.unit, lines[rows].tolist())
            notes.append(f"Skipped {counted(len(rows), 'row')} {what}: {where}.")
    bars = Bars(numbers.values, stamps.seconds, stamps.offsets, lines, table.grid.unit)
    return bars.take(sound), notes, unreadable


def _misshapen_rows(table: Table) -> dict[int, str]:
    """Rows whose cells have slipped: an unquoted 1,234.5 makes two, and a cut line too few."""
    if not table.grid.separator:
        return {}
    lengths = Counter(map(len, table.rows))
    usual = min(table.width, lengths.most_common(1)[0][0])
    if lengths.keys() == {usual}:
        return {}
    # Where many rows are short, the writer just leaves out empty cells at the end.
    short = sum(count for length, count in lengths.items() if length < usual)
    last_named = max((c + 1 for c, name in enumerate(table.names) if name), default=usual)
    least = min(usual, last_named) if short <= max(_FEW_ROWS, 0.01 * len(table.rows)) else 0
    # Past the last name, a column is real if most rows fill it, and otherwise a trailing separator.
    filled = sum(bool("".join(row[last_named:]).strip()) for row in table.rows)
    most = table.width if filled > 0.9 * len(table.rows) else last_named
    longest = max(table.width, lengths.most_common(1)[0][0])
    return {
        position: f"{counted(len(row), 'cell')} for {counted(most, 'column')}"
        for position, row in enumerate(table.rows)
        if len(row) < least
        or "".join(row[table.width :]).strip()
        or (len(row) > longest and "".join(row[most:]).strip())
    }


def _percent_faults(
    table: Table, cells: list[str], numbers: Numbers, returns: bool
) -> dict[int, str]:
    """Rows whose unit differs from the column's."""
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
            f"{table.locate(first).capitalize()} has {quote(cells[first])}, a percentage and not "
            f"a price. Set {option('returns')} to read returns, or {option('column')}."
        )
    return {row: f"{quote(cells[row])} {fault}" for row in np.flatnonzero(rows).tolist()}


def _currency_faults(cells: list[str], numbers: Numbers) -> dict[int, str]:
    priced = (numbers.units != "") & ~numbers.percent
    if not priced.any():
        return {}
    usual = Counter(numbers.units[priced].tolist()).most_common(1)[0][0]
    rows = np.flatnonzero(priced & (numbers.units != usual)).tolist()
    return {row: f"{quote(cells[row])} is in another currency than the rest" for row in rows}


def _code_faults(cells: list[str], numbers: Numbers) -> dict[int, str]:
    """Research files write -99.99 for a missing return, which would be the heaviest of tails."""
    coded = np.isin(numbers.values, _MISSING_CODES)
    if not coded.any() or (np.abs(numbers.values[~coded]) > 50).any():
        return {}
    return {
        row: f"{quote(cells[row])} is a code for no value" for row in np.flatnonzero(coded).tolist()
    }


def _repeats_header(table: Table, row: int) -> bool:
    """Joined downloads repeat their header. If it differs, the columns below are other ones."""
    cells = table.rows[row]
    if sum(any(map(str.isalpha, text)) and not is_missing(text) for text in cells) < min(
        2, table.width
    ):
        return False
    found, names = ([words(text) for text in texts] for texts in (cells, table.names))
    if list(filter(None, found)) == list(filter(None, names)):
        return True
    if any(name in names for name in found if name):
        raise InputError(
            f"{table.locate(row).capitalize()} starts a second table with other columns: "
            f"{quote(', '.join(cells))}. Keep one table in the file."
        )
    return False


def _account_for(table: Table, faults: dict[int, str], sound: int) -> str | None:
    if not faults:
        return None
    entries = [f"{table.locate(row)} ({fault})" for row, fault in sorted(faults.items())]
    if len(faults) <= max(_FEW_ROWS, _FEW_SHARE * sound) and len(faults) <= sound:
        rest = [table.lines[row] for row in sorted(faults)[20:]]
        more = f", and {places(table.grid.unit, rest)}" if rest else ""
        return f"Skipped {counted(len(faults), 'unreadable row')}: {listing(entries[:20])}{more}."
    first = faults[min(faults)]
    if first.endswith("not a date"):
        mend = f"Correct them, or set {option('date_order')} or {option('date_column')}."
    elif first.endswith(("column", "columns")):
        mend = "Put quotes around cells that contain the separator, and name every column."
    elif first.endswith(("the rest", "percent sign", "no value")):
        mend = "Correct them, or leave their cells empty."
    else:
        mend = f"Correct them, or set {option('decimal')} or {option('column')}."
    raise InputError(
        f"{len(faults):,} of {counted(len(faults) + sound, 'row')} cannot be read: "
        f"{listing(entries, 3)}. {mend}"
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
