"""Choosing one table of several: a sheet, a file in a zip, or part of a JSON document."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from tailwatch.errors import InputError
from tailwatch.sources.files.columns import value_columns
from tailwatch.sources.files.dates import could_be_date
from tailwatch.sources.files.formats import is_named
from tailwatch.sources.files.grid import Grid, cell
from tailwatch.sources.files.layout import find_table
from tailwatch.sources.files.numbers import is_number
from tailwatch.sources.files.quoting import offer, one_of, option, quote, spelling
from tailwatch.sources.files.read_options import ReadOptions
from tailwatch.sources.files.table import Table
from tailwatch.sources.files.vocabulary import Role, role


def find_tables(grids: Sequence[Grid], options: ReadOptions) -> list[Table]:
    """The tables that have rows, out of those that `sheet` names."""
    sheet, names = options.sheet, [grid.name for grid in grids]
    named = range(len(grids)) if sheet is None else matching_tables(names, sheet)
    filled = ((p, grids[p].rows.without_blanks()) for p in named or range(len(grids)))
    tables = [
        find_table(replace(grids[p], rows=rows, place=(p, names), date_format=options.date_format))
        for p, rows in filled
        if rows
    ]
    if not tables:
        raise InputError("The file has no rows of data.")
    if named:
        return tables
    if not any(names):
        raise InputError(f"The file is a single table. Leave out {option('sheet')}.")
    tables = _narrow(tables, lambda table: bool(table.date_columns and value_columns(table)))
    raise InputError(f"There is no table {quote(str(sheet))}. {one_of('sheet', tables, _title)}")


def choose_table(
    tables: list[Table], options: ReadOptions, *, returns: bool
) -> tuple[Table, ReadOptions]:
    """The table to read, and the options without a `column` that only served to name it."""
    if len(tables) > 1:
        tables = _narrow(tables, lambda table: bool(value_columns(table)))
        longest = max(map(_length, tables))
        tables = _narrow(tables, lambda table: not _is_cover(table, longest, options.column))
        if not returns and not any(table.date_columns for table in tables):
            return max(tables, key=lambda table: len(table.rows)), options
        tables = _narrow(tables, lambda table: bool(table.date_columns))
    if (wanted := options.column) is not None:
        tables = _narrow(tables, lambda table: bool(table.matching(wanted)))
        named = [table for table in tables if is_named(table.grid.name, wanted)]
        if len(named) == 1 and not named[0].matching(wanted):
            return named[0], replace(options, column=None)
    if len(tables) > 1:
        # Dividends, volumes and a few lines of summary may come beside the prices.
        longest = max(len(table.rows) for table in tables)
        tables = _narrow(tables, lambda table: len(table.rows) > min(3, longest // 10))
        tables = _narrow(tables, lambda table: _may_hold_values(table, returns))
    if len(tables) > 1:
        raise InputError(f"The file has several tables. {one_of('sheet', tables, _title)}")
    return tables[0], options


def _narrow(tables: list[Table], test: Callable[[Table], bool]) -> list[Table]:
    return list(filter(test, tables)) or tables


def _length(table: Table) -> int:
    """How many of its first rows have a number, and a date if the table has any."""
    dates = table.date_columns[:1]
    return sum(
        all(could_be_date(cell(row, column), table.grid.date_format) for column in dates)
        and any(map(is_number, row[:50]))
        for row in table.rows[:200]
    )


def _is_cover(table: Table, longest: int, wanted: str | int | None) -> bool:
    """Whether a table is a cover sheet, with only a date or two, such as release dates."""
    if isinstance(wanted, str) and not wanted.isdecimal() and table.matching(wanted):
        return False
    priced = any(table.roles[column] <= Role.CLOSE for column in value_columns(table))
    return _length(table) <= min(3, longest // 3) and not priced


def _may_hold_values(table: Table, returns: bool) -> bool:
    roles = {table.roles[column] for column in value_columns(table)}
    if roles <= {Role.UNKNOWN, Role.VALUE}:
        roles = {role(table.grid.name.rpartition("/")[2])}
    if returns:
        return bool(roles & {Role.RETURN, Role.CHANGE, Role.UNKNOWN})
    return min(roles) <= Role.UNKNOWN or min(roles) is Role.DATE  # A sheet is often called "Data".


def matching_tables(names: Sequence[str], wanted: str | int) -> list[int]:
    """The tables that a name or position means, by the strictest comparison that finds any."""
    text = spelling(str(wanted))
    tests: tuple[Callable[[int, str], bool], ...] = (
        lambda _, name: spelling(name) == text,
        lambda _, name: is_named(name, text) or is_named(name.partition("/")[0], text),
        lambda position, _: text.isdecimal() and position + 1 == int(text),
    )
    found = ([p for p, name in enumerate(names) if test(p, name)] for test in tests)
    return next(filter(None, found), [])


def _title(table: Table) -> str:
    position, names = table.grid.place
    return offer(
        [table.grid.name], position + 1, lambda text: matching_tables(names, text) == [position]
    )
