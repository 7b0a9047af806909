"""Where the table lies in a grid: its header, its rows, and what only surrounds it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile, zip_longest

from tailwatch.errors import InputError
from tailwatch.sources.files.date_columns import Rows, find_date_columns
from tailwatch.sources.files.date_spellings import is_period
from tailwatch.sources.files.dates import could_be_date, is_bare_number, is_spelled_date, not_days
from tailwatch.sources.files.grid import Grid, cell, spread
from tailwatch.sources.files.numbers import is_missing, is_number
from tailwatch.sources.files.quoting import places, quote
from tailwatch.sources.files.vocabulary import Role, role

_MOST_REMARKS = 8
_CALENDAR_PARTS = (("year", "yyyy", "jahr"), ("month", "mm", "monat"), ("day", "dd", "tag"))


@dataclass(frozen=True)
class Table:
    """The rows of data.

    names: each column's name in the main header row; "" if it has none.
    labels: what the other header rows say of each column, such as its ticker.
    date_columns: best first; empty if the table has no dates.
    width: how many cells a sound row has.
    """

    grid: Grid
    rows: list[list[str]]
    lines: Sequence[int]
    names: list[str]
    labels: list[list[str]]
    date_columns: list[int]
    width: int
    notes: tuple[str, ...] = ()

    def column(self, column: int) -> list[str]:
        try:
            return [row[column] for row in self.rows]
        except IndexError:
            return [cell(row, column) for row in self.rows]

    def locate(self, row: int) -> str:
        return f"{self.grid.unit} {self.lines[row]}"

    def full_name(self, column: int) -> str:
        name = self.names[column]
        if self.names.count(name) > 1 or not name:
            return " ".join([name, *self.labels[column]]).strip()
        return name

    def title(self, column: int) -> str:
        """A column as a message names it, and as the `column` option accepts it."""
        name = self.full_name(column)
        alike = (c for c, other in enumerate(self.names) if other == self.names[column])
        unique = name and not any(c != column and self.full_name(c) == name for c in alike)
        return quote(name) if unique else str(column + 1)

    def keep(self, rows: Sequence[int]) -> "Table":
        return replace(self, rows=[self.rows[r] for r in rows], lines=[self.lines[r] for r in rows])


def find_table(grid: Grid, dates: int | None = None) -> Table:
    """The table, dated by the column `dates` or else by the best one."""
    if not all(map(str.strip, map("".join, grid.rows))):
        filled = [row for row, cells in enumerate(grid.rows) if "".join(cells).strip()]
        rows, lines = [grid.rows[r] for r in filled], [grid.lines[r] for r in filled]
        grid = replace(grid, rows=rows, lines=lines)
    if not grid.rows:
        raise InputError("The file has no rows of data.")
    grid = _with_dates_down_a_column(grid)
    date_columns = find_date_columns(grid.rows, grid.header)
    if dates is not None:
        date_columns = [dates, *(column for column in date_columns if column != dates)]
    dates = date_columns[0] if date_columns else None
    start, stop = (0, len(grid.rows)) if grid.header else _extent(grid.rows, dates)
    rows = grid.rows[start:stop]
    width = Counter(map(len, spread(rows, 200))).most_common(1)[0][0]
    above = [grid.header] if grid.header else grid.rows[:start]
    main = 0 if grid.header else _main_header(above, dates, width)
    names = [] if main is None else [" ".join(text.split()) for text in above[main]]
    if dates == 0 and 0 < len(names) == width - 1 and role(names[0]) is not Role.DATE:
        names.insert(0, "")  # R leaves the row names' column out of the header.
    elif names and grid.separator:
        width = len(names)
    if not grid.separator:
        width = max(width, len(names), *map(len, rows))
    width = max(width, max(date_columns, default=0) + 1)
    names += [""] * (width - len(names))
    others = [row for position, row in enumerate(above) if position != main]
    skipped = [*(r for r in range(start) if r != main), *range(stop, len(grid.rows))]
    notes: tuple[str, ...] = ()
    if skipped:
        where = places(grid.unit, [grid.lines[row] for row in skipped])
        notes = (f"Skipped the headings and remarks around the table: {where}.",)
    labels = _labels(others, width, date_columns)
    return Table(grid, rows, grid.lines[start:stop], names, labels, date_columns, width, notes)


def explain_missing_dates(table: Table) -> InputError:
    sample = spread(table.rows, 24)
    for column in range(table.width):
        cells = [cell(row, column) for row in sample]
        expected = column == 0 or role(table.names[column]) is Role.DATE
        if expected and sum(map(is_period, cells)) > 0.8 * len(cells):
            return not_days(cells[-1])
    if not any(is_number(text) for row in sample for text in row):
        problem = "The file has no rows with a date and a number"
    else:
        problem = "No column holds dates that can be read"
    middle = len(table.rows) // 2
    shown = quote((table.grid.separator or ", ").join(table.rows[middle]))
    return InputError(
        f"{problem}: {table.locate(middle)} is {shown}. Write dates as 2024-01-31, beside the "
        "closes. A column of returns without dates needs `returns` (--returns)."
    )


def _with_dates_down_a_column(grid: Grid) -> Grid:
    """Turn a table whose dates run across, or join a year, a month and a day column."""
    top = grid.header or grid.rows[0]
    across = spread(top, 10)
    if len(top) > 3 and sum(map(is_spelled_date, across)) >= 0.75 * len(across):
        below = spread(grid.rows[0 if grid.header else 1 :], 5)
        if below and not any(is_spelled_date(text) for row in below for text in row[:5]):
            rows = [grid.header, *grid.rows] if grid.header else grid.rows
            turned = [list(column) for column in zip_longest(*rows, fillvalue="")]
            return replace(
                grid, rows=turned, lines=range(1, len(turned) + 1), unit="column", header=None
            )
    names = [name.strip().lower() for name in top]
    parts = [names.index(name) for known in _CALENDAR_PARTS for name in known if name in names]
    if len(parts) != 3 or "date" in names:
        return grid
    rows = [["-".join(cell(row, part).strip() for part in parts), *row] for row in grid.rows]
    return replace(grid, rows=rows, header=grid.header and ["year-month-day", *grid.header])


def _extent(rows: Rows, dates: int | None) -> tuple[int, int]:
    """The first row of data, and the row after the last."""

    def is_data(row: Sequence[str]) -> bool:
        if dates is None:
            return sum(map(is_number, row)) > sum(bool(text.strip()) for text in row) / 2
        return could_be_date(cell(row, dates))

    def is_damaged_data(row: Sequence[str]) -> bool:
        return dates is not None and cell(row, dates).strip()[:1].isdigit()

    start = next((position for position, row in enumerate(rows) if is_data(row)), 0)
    if dates is None and len(rows) > 1 and rows[0] in (["0"], ["", "0"]):
        start = 1  # pandas' name for a column without one
    if not any(map(_is_header, rows[:start])):
        # A title can hold a date, so a header just below the first date overrules it.
        below = range(start + 1, min(start + 12, len(rows) - 1))
        header = next((position for position in below if _is_header(rows[position])), None)
        if header is not None and sum(map(is_data, rows[start:header])) <= 3:
            start = next((p for p in range(header + 1, len(rows)) if is_data(rows[p])), start)
    while start and is_damaged_data(rows[start - 1]) and _has_number(rows[start - 1][1:]):
        if rows[start - 1][:2] == ["0", "1"]:
            break
        start -= 1
    stop = len(rows)
    while stop > start + 1 and not (is_data(rows[stop - 1]) or is_damaged_data(rows[stop - 1])):
        stop -= 1
    # A long run of numbers at either end is data in another spelling, and must count as unreadable.
    head = len(list(takewhile(_has_number, reversed(rows[:start]))))
    tail = sum(map(_has_number, rows[stop:]))
    if tail > _MOST_REMARKS or not (is_data(rows[stop - 1]) or is_damaged_data(rows[stop - 1])):
        stop = len(rows)
    return start - head if head > _MOST_REMARKS else start, stop


def _has_number(row: Sequence[str]) -> bool:
    return any(map(is_number, row))


def _is_header(row: Sequence[str]) -> bool:
    names = [text for text in row if text.strip()]
    if len(names) < 2 or any(is_number(text) or is_spelled_date(text) for text in names):
        return False
    return any(role(text) is Role.DATE or role(text) <= Role.PRICE for text in names)


def _main_header(above: Rows, dates: int | None, width: int) -> int | None:
    """Of the rows above the data, the one that best names the columns."""

    def merit(position: int) -> tuple[bool, float, int]:
        row = above[position]
        names = [text for text in row if text.strip()]
        known: float = sum(role(text) is not Role.UNKNOWN for text in names)
        if dates is not None and role(cell(row, dates)) is Role.DATE:
            known += 0.5
        values = sum(is_bare_number(text) or is_spelled_date(text) for text in names)
        return 2 * len(names) >= width, known - values / width, len(names)

    candidates = [
        position
        for position, row in enumerate(above)
        if any(not is_missing(text) for column, text in enumerate(row) if column != dates)
        and (len(row) >= width or _may_be_short_header(row, dates, width))
    ]
    return max(candidates, key=merit, default=None)


def _may_be_short_header(row: Sequence[str], dates: int | None, width: int) -> bool:
    """A row with fewer cells than the data is a title, unless it reads like names."""
    if any(is_number(text) or is_spelled_date(text) for text in row) or len(row) <= (dates or 0):
        return False
    return len(row) >= width - 1 or _is_header(row)


def _labels(rows: Rows, width: int, date_columns: Sequence[int]) -> list[list[str]]:
    """A label also covers the empty cells to its right, as a merged cell does."""
    labels: list[list[str]] = [[] for _ in range(width)]
    for row in rows[-12:]:
        if len(date_columns) < 2 and not "".join(row[1:]).strip():
            continue
        label = ""
        for column in range(width):
            label = cell(row, column).strip() or label
            if label and not is_missing(label):
                labels[column].append(label)
    return labels
