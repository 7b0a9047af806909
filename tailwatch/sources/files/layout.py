"""Finding the table in a grid: its header, its rows, and the remarks around it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile, zip_longest

from tailwatch.errors import InputError
from tailwatch.sources.files.date_columns import find_date_columns
from tailwatch.sources.files.date_spellings import SET_FORMAT, is_period, parse_stamp
from tailwatch.sources.files.dates import (
    could_be_date,
    is_bare_number,
    is_spelled_date,
    not_days,
    refuse_minguo_years,
)
from tailwatch.sources.files.grid import Grid, Rows, cell, spread
from tailwatch.sources.files.numbers import are_near, is_missing, is_number
from tailwatch.sources.files.quoting import places
from tailwatch.sources.files.size_limits import MAX_CELLS, enforce_limit
from tailwatch.sources.files.table import Table
from tailwatch.sources.files.vocabulary import MONTHS, Role, fold, role

_MOST_REMARKS = 8
_SPOILT_DATE = re.compile(r"^#\S|^\W*$|^invalid|^error|[0-9]", re.IGNORECASE)
_CALENDAR_PARTS = (("year", "yyyy", "jahr"), ("month", "mm", "monat"), ("day", "dd", "tag"))


def find_table(grid: Grid, dates: int | None = None) -> Table:
    """Find the table in a grid without blank rows. `dates` overrides the best date column."""
    grid = _with_dates_down_a_column(grid)
    date_columns = find_date_columns(grid)
    if dates is not None:
        date_columns = [dates, *(column for column in date_columns if column != dates)]
    dates = date_columns[0] if date_columns else None
    start, stop = (
        (0, len(grid.rows)) if grid.header else _extent(grid.rows, dates, grid.date_format)
    )
    rows = grid.rows[start:stop]
    width = rows.usual_width
    above = [grid.header] if grid.header else list(grid.rows[:start])
    main = 0 if grid.header else _main_header(above, dates, width)
    names = [] if main is None else [" ".join(text.split()) for text in above[main]]
    if dates == 0 and 0 < len(names) == width - 1 and role(names[0]) is not Role.DATE:
        names.insert(0, "")  # R leaves the row names' column out of the header.
    elif names and grid.separator:
        width = len(names)
    if not grid.separator:
        width = max(width, len(names), int(rows.widths.max()))
    width = max(width, max(date_columns, default=0) + 1)
    enforce_limit(width * len(rows), MAX_CELLS, "cells")
    names += [""] * (width - len(names))
    others = [row for position, row in enumerate(above) if position != main]
    labels = _labels(others, width, date_columns)
    if dates is not None and others and role(names[dates]) is not Role.DATE:
        # pandas writes the dates' name in a row of its own, below those of the other columns.
        name = cell(above[-1], dates).strip()
        if role(name) is Role.DATE and name == "".join(above[-1]).strip():
            names[dates], labels[dates] = name, [names[dates]]
    skipped = [*(r for r in range(start) if r != main), *range(stop, len(grid.rows))]
    notes: tuple[str, ...] = ()
    if skipped:
        where = places(grid.unit, grid.rows.lines[skipped].tolist())
        notes = (f"Skipped the headings and remarks around the table: {where}.",)
    return Table(grid, rows, names, labels, date_columns, width, notes)


def explain_missing_dates(table: Table) -> InputError:
    down = table.grid.rows[:40].column(0) if table.width > 27 else []
    for names in (down, table.names, *table.grid.rows[:10]):
        if len({MONTHS.get(fold(name).strip(" .")) for name in names} - {None}) > 1:
            return InputError(
                "This is a grid of days by months, which is not read. Export a row for each day, "
                "with a whole date such as 2024-01-31 beside its close."
            )
    for column in range(table.width):
        cells = table.sample(column)
        refuse_minguo_years(cells if len(cells) < 9 else cells[2:-2])
        expected = column == 0 or table.roles[column] is Role.DATE
        if expected and sum(map(is_period, cells)) > 0.8 * len(cells):
            return not_days(cells[-1])
    if not any(_has_number(table.sample(column)) for column in range(table.width)):
        problem = "The file has no rows with a date and a number"
    elif table.grid.date_format:
        problem = f"No column holds dates written as {table.grid.date_format!r}"
    else:
        problem = "No column holds dates that can be read"
    return InputError(
        f"{problem}: {table.show(len(table.rows) // 2)}. Write dates as 2024-01-31, beside the "
        f"closes, or {SET_FORMAT}. A column of returns without dates needs `returns` (--returns)."
    )


def _with_dates_down_a_column(grid: Grid) -> Grid:
    """Transpose a table whose dates run across, or join a year, a month and a day column."""

    def is_date(text: str) -> bool:
        return (
            bool(parse_stamp(text, grid.date_format)) if grid.date_format else is_spelled_date(text)
        )

    top = grid.header or grid.rows[0]
    across = spread(top, 10)
    if len(top) > 3 and sum(map(is_date, across)) >= 0.75 * len(across):
        below = spread(grid.rows[0 if grid.header else 1 :], 5)
        if below and not any(is_date(text) for row in below for text in row[:5]):
            enforce_limit(
                len(grid.rows) * max(len(top), grid.rows.widths.max()), MAX_CELLS, "cells"
            )
            rows = [grid.header, *grid.rows] if grid.header else list(grid.rows)
            turned = Rows.of(zip_longest(*rows, fillvalue=""))
            return replace(grid, rows=turned, unit="column", header=None)
    names = [name.strip().lower() for name in top]
    parts = [names.index(name) for known in _CALENDAR_PARTS for name in known if name in names]
    if len(parts) != 3 or "date" in names:
        return grid
    dated = (["-".join(cell(row, part).strip() for part in parts), *row] for row in grid.rows)
    joined = Rows.of(dated, grid.rows.lines.tolist())
    return replace(grid, rows=joined, header=grid.header and ["year-month-day", *grid.header])


def _extent(rows: Rows, dates: int | None, form: str | None) -> tuple[int, int]:
    """The first row of data, and the row after the last."""

    def is_data(row: Sequence[str]) -> bool:
        if dates is None:
            return sum(map(is_number, row)) > sum(bool(text.strip()) for text in row) / 2
        return could_be_date(cell(row, dates), form)

    def is_damaged_data(position: int, neighbour: int) -> bool:
        """Whether a row at the table's edge is a price with a bad date, and no remark or total."""
        text = "" if dates is None else cell(rows[position], dates).strip()
        if dates is None or text[:1].isdigit():
            return dates is not None
        if not (_SPOILT_DATE.search(text) or is_missing(text)):
            return False
        if not text and not (rows.widths[:position] >= rows.widths[position]).any():
            return False  # It may be the header, with tickers such as 7203.
        pairs = zip(rows[position][:50], rows[neighbour], strict=False)
        return any(are_near(*pair) for column, pair in enumerate(pairs) if column != dates)

    start = next((position for position, row in enumerate(rows) if is_data(row)), 0)
    if dates is None and len(rows) > 1 and rows[0] in (["0"], ["", "0"]):
        start = 1  # pandas' name for a column without one
    if not any(map(_is_header, rows[:start])):
        # A title can hold a date, so a header just below the first date overrules it.
        below = range(start + 1, min(start + 12, len(rows) - 1))
        header = next((position for position in below if _is_header(rows[position])), None)
        if header is not None and sum(map(is_data, rows[start:header])) <= 3:
            start = next((p for p in range(header + 1, len(rows)) if is_data(rows[p])), start)
    first = start
    while start and is_damaged_data(start - 1, first) and _has_number(rows[start - 1][1:]):
        if rows[start - 1][:2] == ["0", "1"]:
            break
        start -= 1
    last = next((p for p in range(len(rows) - 1, start, -1) if is_data(rows[p])), start)
    stop = 1 + next((p for p in range(len(rows) - 1, last, -1) if is_damaged_data(p, last)), last)
    # A long run of numbers at either end is data in another spelling, and must count as unreadable.
    head = len(list(takewhile(_has_number, reversed(rows[:start]))))
    tail = sum(map(_has_number, rows[stop:]))
    if tail > _MOST_REMARKS or not (is_data(rows[last]) or is_damaged_data(stop - 1, last)):
        stop = len(rows)
    return start - head if head > _MOST_REMARKS else start, stop


def _has_number(row: Sequence[str]) -> bool:
    return any(map(is_number, row))


def _is_header(row: Sequence[str]) -> bool:
    names = [text for text in row if text.strip()]
    if len(names) < 2 or any(is_number(text) or is_spelled_date(text) for text in names):
        return False
    return any(role(text) is Role.DATE or role(text) <= Role.PRICE for text in names)


def _main_header(above: Sequence[list[str]], dates: int | None, width: int) -> int | None:
    """Of the rows above the data, the one that best names the columns."""

    def merit(position: int) -> tuple[bool, float, int]:
        row = above[position]
        names = [text for text in row if text.strip()]
        known: float = sum(role(text) is not Role.UNKNOWN for text in names)
        if dates is not None and role(cell(row, dates)) is Role.DATE:
            known += 0.5
        values = sum(is_bare_number(text) or is_spelled_date(text) for text in names)
        # Above several captioned rows, the header is the one with no caption.
        filled = len(names) + (len(above) > 2 and not row[0].strip())
        return 2 * len(names) >= width, known - values / width, filled

    candidates = [
        position
        for position, row in enumerate(above)
        if any(not is_missing(text) for column, text in enumerate(row) if column != dates)
        and (len(row) >= width or _may_be_short_header(row, dates, width))
    ]
    return max(candidates, key=merit, default=None)


def _may_be_short_header(row: Sequence[str], dates: int | None, width: int) -> bool:
    """Whether a row with fewer cells than the data is a header, and not a title."""
    if any(is_number(text) or is_spelled_date(text) for text in row) or len(row) <= (dates or 0):
        return False
    return len(row) >= width - 1 or _is_header(row)


def _labels(rows: Sequence[list[str]], width: int, date_columns: list[int]) -> list[list[str]]:
    """Collect each column's labels. Like a merged cell, one covers empty cells to its right."""
    labels: list[list[str]] = [[] for _ in range(width)]
    # Above a table's only dates stand the captions of these rows, such as "Unit".
    columns = [column for column in range(width) if [column] != date_columns]
    for row in rows[-12:]:
        if len(date_columns) < 2 and not "".join(row[1:]).strip():
            continue
        label = ""
        for column in columns:
            label = cell(row, column).strip() or label
            if label and not is_missing(label):
                labels[column].append(label)
    return labels
