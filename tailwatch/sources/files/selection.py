"""One asset out of a file that holds several: a sheet of many, or a ticker of a long table."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from tailwatch.errors import InputError
from tailwatch.sources.files.columns import matching_columns, value_columns
from tailwatch.sources.files.date_spellings import is_time_of_day
from tailwatch.sources.files.formats import is_named
from tailwatch.sources.files.grid import Grid, cell, spread
from tailwatch.sources.files.layout import Table, find_table
from tailwatch.sources.files.numbers import is_missing, is_number
from tailwatch.sources.files.quoting import listing, option, quote
from tailwatch.sources.files.read_options import ReadOptions
from tailwatch.sources.files.vocabulary import Role, role, words


def choose_table(
    grids: Sequence[Grid], options: ReadOptions, *, returns: bool
) -> tuple[Table, ReadOptions]:
    """The table to read, and the options without a `column` that only served to name it."""
    if options.sheet is not None:
        grids = _named_grids(grids, options.sheet)
    tables = [find_table(grid) for grid in grids if any(map(any, grid.rows))]
    if not tables:
        raise InputError("The file has no rows of data.")
    if len(tables) > 1:
        tables = _narrow(tables, lambda table: bool(value_columns(table)))
        if not returns and not any(table.date_columns for table in tables):
            return max(tables, key=lambda table: len(table.rows)), options
        tables = _narrow(tables, lambda table: bool(table.date_columns))
    if (wanted := options.column) is not None:
        tables = _narrow(tables, lambda table: bool(matching_columns(table, wanted)))
        named = [table for table in tables if is_named(table.grid.name, wanted)]
        if len(named) == 1 and not matching_columns(named[0], wanted):
            return named[0], replace(options, column=None)
    if len(tables) > 1:
        # Dividends, volumes and a few lines of summary come beside prices, but are none.
        longest = max(len(table.rows) for table in tables)
        tables = _narrow(tables, lambda table: len(table.rows) > min(3, longest // 10))
        tables = _narrow(tables, lambda table: _may_hold_values(table, returns))
    if len(tables) > 1:
        choices = listing((quote(table.grid.name) for table in tables), 60)
        raise InputError(
            f"The file has several tables. Set {option('sheet')} to one of: {choices}."
        )
    return tables[0], options


def _narrow(tables: list[Table], test: Callable[[Table], bool]) -> list[Table]:
    return list(filter(test, tables)) or tables


def _may_hold_values(table: Table, returns: bool) -> bool:
    roles = {role(table.names[column]) for column in value_columns(table)}
    if roles <= {Role.UNKNOWN, Role.VALUE}:
        roles = {role(table.grid.name.rpartition("/")[2])}
    if returns:
        return bool(roles & {Role.RETURN, Role.CHANGE, Role.UNKNOWN})
    return min(roles) <= Role.UNKNOWN or min(roles) is Role.DATE  # A sheet is often called "Data".


def _named_grids(grids: Sequence[Grid], wanted: str | int) -> Sequence[Grid]:
    named = [
        grid
        for grid in grids
        if is_named(grid.name, wanted) or is_named(grid.name.partition("/")[0], wanted)
    ]
    if named:
        return named
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(grids):
        return [grids[int(wanted) - 1]]
    if not any(grid.name for grid in grids):
        raise InputError(f"The file is a single table. Leave out {option('sheet')}.")
    choices = listing((quote(grid.name) for grid in grids), 60)
    raise InputError(
        f"There is no table {quote(str(wanted))}. Set {option('sheet')} to one of: {choices}."
    )


def choose_ticker(table: Table, options: ReadOptions) -> tuple[Table, ReadOptions]:
    """One ticker's rows of a long table, and the options with that ticker taken from `column`."""
    columns = [column for column in range(table.width) if _could_hold_tickers(table, column)]
    columns.sort(key=lambda column: role(table.names[column]) is not Role.SYMBOL)
    for ticker, rest in _ticker_requests(table, options.column):
        for column in columns:
            cells = [text.strip().casefold() for text in table.column(column)]
            if rows := [row for row, text in enumerate(cells) if text == ticker.casefold()]:
                note = f"Used the rows where column {table.title(column)} is {quote(ticker)}."
                chosen = replace(table.keep(rows), notes=(*table.notes, note))
                return chosen, replace(options, column=rest)
    for column in columns:
        cells = [text.strip() for text in table.column(column)]
        tickers = [text for text, count in Counter(cells).items() if text and count > 1]
        if len(tickers) < 2:
            continue
        names = listing(map(quote, tickers), 60)
        days = table.column(table.date_columns[0])
        repeats = len(days) - len(set(days))
        if repeats and len(days) - len(set(zip(days, cells, strict=True))) <= repeats / 10:
            if repeats > 3 or role(table.names[column]) is Role.SYMBOL:
                raise InputError(
                    f"Column {table.title(column)} tells several series apart. Set "
                    f"{option('column')} to one of: {names}."
                )
        elif {"symbol", "ticker"}.intersection(words(table.names[column])):
            if options.column is None:
                raise InputError(
                    f"Column {table.title(column)} names more than one asset. Set "
                    f"{option('column')} to one of {names}; or, if this is one asset under "
                    "several names, to the column of its closes."
                )
            note = f"Read as one series, though column {table.title(column)} changes: {names}."
            table = replace(table, notes=(*table.notes, note))
    return table, options


def _ticker_requests(table: Table, wanted: str | int | None) -> list[tuple[str, str | None]]:
    """What `column` may mean if it names no column: "AAPL", or "AAPL:Open"."""
    if wanted is None or matching_columns(table, wanted):
        return []
    ticker, _, column = str(wanted).strip().rpartition(":")
    return [(str(wanted).strip(), None), *([(ticker, column)] if ticker else [])]


def _could_hold_tickers(table: Table, column: int) -> bool:
    kind = role(table.names[column])
    if column in table.date_columns or kind not in (Role.UNKNOWN, Role.SYMBOL):
        return words(table.names[column]) == ["id"]
    if kind is Role.SYMBOL:
        return True
    cells = [cell(row, column) for row in spread(table.rows, 8)]
    plain = sum(is_number(text) or is_missing(text) or is_time_of_day(text) for text in cells)
    return plain < len(cells) / 2
