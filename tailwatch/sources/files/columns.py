"""Choosing the column of values to read, and the dates that go with it."""

from collections.abc import Sequence
from itertools import filterfalse

import pyarrow as pa

from tailwatch.common.text import counted
from tailwatch.errors import InputError
from tailwatch.sources.files.date_spellings import is_time_of_day
from tailwatch.sources.files.numbers import count_numbers, is_missing
from tailwatch.sources.files.quoting import one_of, option, quote
from tailwatch.sources.files.ranking import best_prices, best_returns
from tailwatch.sources.files.read_options import ReadOptions
from tailwatch.sources.files.table import Table, memoized
from tailwatch.sources.files.unnamed_prices import are_identical, find_candle
from tailwatch.sources.files.vocabulary import Role, is_identifier, words

_MOST_IDENTICAL = 4  # More equal columns than this are assets with placeholder prices.
_NUMBERING = "0123456789._ "


def choose_values(table: Table, options: ReadOptions, *, returns: bool) -> int:
    if options.column is None:
        columns, problem = value_columns(table), ""
    else:
        columns = table.matching(options.column)
        if len(columns) == 1 and columns != table.date_columns[:1]:
            return columns[0]
        problem = f"There is no column {quote(str(options.column))}."
        if columns:
            problem = f"Column {table.title(columns[0])} holds the dates."
        columns = sorted(set(columns).difference(table.date_columns))
    if not columns and not value_columns(table):
        raise InputError(f"No column holds numbers: {table.show(0)}.")
    if not columns:
        raise InputError(f"{problem} {_choices(table, value_columns(table))}")
    best = best_returns(table, columns) if returns else best_prices(table, columns)
    if 0 < len(best) <= _MOST_IDENTICAL and all(
        are_identical(table, best[0], column) for column in best[1:]
    ):
        _refuse_thin_adjusted(table, best[0], columns)
        return best[0]
    may_be_candles = not returns and table.date_columns and len(columns) >= 4
    if may_be_candles and all(table.roles[column] >= Role.UNKNOWN for column in columns):
        candle = find_candle(table, columns, options.date_order)
        if candle and table.roles[candle[0]] is Role.UNKNOWN:
            return candle[0]
    kind = "returns" if returns else "closes"
    problem = f"Several columns could hold the {kind}" if best else f"No column is named as {kind}"
    hint = ""
    if not returns and any(table.roles[column] is Role.RETURN for column in columns):
        hint = f" To read returns, set {option('returns')}."
    raise InputError(f"{problem}. {_choices(table, best or columns)}{hint}")


@memoized
def value_columns(table: Table) -> list[int]:
    """The columns of numbers, and those that are named as closes whatever they hold."""
    found = []
    for column in table.undated_columns:
        if _holds_codes(table, column):
            continue
        cells = list(filterfalse(is_missing, table.sample(column)))
        cells = cells or list(filterfalse(is_missing, table.rows.column(column)))[:24]
        if cells and (table.roles[column] <= Role.CLOSE or count_numbers(cells) >= len(cells) / 2):
            found.append(column)
    return [column for column in found if len(found) == 1 or not _numbers_rows(table, column)]


def choose_dates(table: Table, wanted: str | int | None, values: int = 0) -> int:
    if wanted is not None:
        if found := table.matching(wanted):
            return found[0]
        choices = one_of("date_column", table.date_columns or range(table.width), table.title)
        raise InputError(f"There is no column {quote(str(wanted))}. {choices}")
    # Terminals export securities side by side, each with dates of its own.
    best = table.date_columns[0]
    stem = table.names[best].rstrip(_NUMBERING)
    earlier = (column for column in table.date_columns if best + 1 < column < values)
    return max(
        (c for c in earlier if table.names[c].rstrip(_NUMBERING) == stem != ""), default=best
    )


def date_cells(table: Table, column: int) -> pa.StringArray:
    """The dates, joined with the time of day where that has a column of its own."""
    dates = table.rows.array(column)
    first = dates[:3].to_pylist()
    if any(":" in text for text in first):
        return dates
    for other in (c for c in (column + 1, column - 1) if 0 <= c < table.width):
        cells = table.sample(other)
        if sum(map(is_time_of_day, cells)) > len(cells) / 2:
            times = table.rows.column(other)
        elif words(table.names[other]) == ["time"] and all(
            text.isdecimal() and len(text) <= 6 for text in cells
        ):
            digits = (
                text.strip().zfill(max(4, *map(len, cells))) for text in table.rows.column(other)
            )
            full = (text.zfill(6) if len(text) > 4 else text + "00" for text in digits)
            times = [f"{text[:2]}:{text[2:4]}:{text[4:]}" for text in full]
        else:
            continue
        if not any(len(text) == 5 and text.isdecimal() for text in first):
            return pa.array(map("{} {}".format, dates.to_pylist(), times), pa.string())
    return dates


def _refuse_thin_adjusted(table: Table, chosen: int, columns: Sequence[int]) -> None:
    """Refuse an adjusted close that is often blank or zero, if the plain close is complete."""
    plain = [column for column in columns if table.roles[column] is Role.CLOSE]
    if table.roles[chosen] is not Role.ADJUSTED or not plain:
        return
    adjusted, full = (
        sum(bool(text.strip("0., ")) and not is_missing(text) for text in table.rows.column(column))
        for column in (chosen, plain[0])
    )
    if adjusted < 0.9 * full:
        raise InputError(
            f"Column {table.title(chosen)} has {counted(adjusted, 'price')} and column "
            f"{table.title(plain[0])} has {full:,}. {_choices(table, [chosen, plain[0]])}"
        )


def _holds_codes(table: Table, column: int) -> bool:
    return "".join(table.sample(column)).isalnum() and is_identifier(table.names[column])


def _numbers_rows(table: Table, column: int) -> bool:
    """Whether the column only counts the rows, as a written index does."""
    cells = [text.strip() for text in table.rows[:20].column(column)] if column < 2 else []
    if len(cells) < 2 or not all(t.isdecimal() and len(t) < 10 for t in cells):
        return False
    if table.roles[column] < Role.UNKNOWN or (table.date_columns or [1])[0] < column:
        return False
    return [abs(int(text) - int(cells[0])) for text in cells] == list(range(len(cells)))


def _choices(table: Table, columns: Sequence[int]) -> str:
    return one_of("column", columns, lambda column: table.title(column, table.path))
