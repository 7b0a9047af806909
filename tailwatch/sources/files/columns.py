"""Which columns to read: the values, and the dates that go with them."""

from collections.abc import Callable, Sequence

from tailwatch.errors import InputError
from tailwatch.sources.files.date_spellings import is_time_of_day
from tailwatch.sources.files.grid import cell, spread
from tailwatch.sources.files.layout import Table
from tailwatch.sources.files.numbers import is_missing, is_number
from tailwatch.sources.files.quoting import listing, option, quote
from tailwatch.sources.files.ranking import best_prices, best_returns
from tailwatch.sources.files.read_options import ReadOptions
from tailwatch.sources.files.unnamed_prices import find_close
from tailwatch.sources.files.vocabulary import Role, role, words
from tailwatch.text import counted


def matching_columns(table: Table, wanted: str | int) -> list[int]:
    """The columns that a name or position means, by the strictest comparison that finds any."""
    text, asked = str(wanted).strip(), words(str(wanted))
    if not asked:
        return [column for column, name in enumerate(table.names) if name == text != ""]
    names = table.names
    labels = [[name, *labels] for name, labels in zip(names, table.labels, strict=True)]
    tests: tuple[Callable[[int], bool], ...] = (
        lambda column: names[column] == wanted,
        lambda column: text.isdecimal() and column + 1 == int(text),
        lambda column: words(names[column]) == asked,
        lambda column: words(" ".join(labels[column])) == asked,
        lambda column: asked in map(words, labels[column]),
        # "AAPL" for "AAPL.Close", but never "Close" for "Previous close".
        lambda column: (
            set(asked) < set(words(" ".join(labels[column])))
            and role(text) in (Role.UNKNOWN, role(names[column]))
        ),
    )
    return next(filter(None, (list(filter(test, range(table.width))) for test in tests)), [])


def choose_values(table: Table, options: ReadOptions, *, returns: bool) -> int:
    if options.column is None:
        columns = value_columns(table)
    else:
        columns = matching_columns(table, options.column)
        if not columns:
            raise _unknown(table, "column", options.column)
        if len(columns) == 1 and columns == table.date_columns[:1]:
            raise InputError(
                f"Column {table.title(columns[0])} holds the dates. Set {option('column')} to "
                f"one of: {listing(map(table.title, value_columns(table)))}."
            )
        if len(columns) == 1:
            return columns[0]
        columns = [column for column in columns if column not in table.date_columns]
    if not columns:
        raise InputError(f"No column holds numbers: {table.locate(0)} is {_first_row(table)}.")
    best = best_returns(table, columns) if returns else best_prices(table, columns)
    if len(best) == 1:
        _refuse_thin_adjusted(table, best[0], columns)
        return best[0]
    may_be_candles = not returns and table.date_columns and len(columns) >= 4
    if may_be_candles and all(role(table.names[column]) >= Role.UNKNOWN for column in columns):
        close = find_close(table, columns, options.date_order)
        if close is not None and role(table.names[close]) is Role.UNKNOWN:
            return close
    kind = "returns" if returns else "closes"
    problem = f"Several columns could hold the {kind}" if best else f"No column is named as {kind}"
    hint = ""
    if not returns and any(role(table.names[column]) is Role.RETURN for column in columns):
        hint = f" To read returns, set {option('returns')}."
    choices = listing(map(table.title, best or columns), 60)
    raise InputError(f"{problem}. Set {option('column')} to one of: {choices}.{hint}")


def value_columns(table: Table) -> list[int]:
    """The columns of numbers, and those that are named as closes whatever they hold."""
    sample = spread(table.rows, 24)
    found = []
    for column in range(table.width):
        if column in table.date_columns:
            continue
        cells = [text for row in sample if not is_missing(text := cell(row, column))]
        cells = cells or [text for text in table.column(column) if not is_missing(text)][:24]
        named = role(table.names[column]) <= Role.CLOSE
        if cells and (named or sum(map(is_number, cells)) >= len(cells) / 2):
            found.append(column)
    return [column for column in found if len(found) == 1 or not _numbers_rows(table, column)]


def choose_dates(table: Table, wanted: str | int | None, values: int | None = None) -> int:
    if wanted is not None:
        found = matching_columns(table, wanted)
        if not found:
            raise _unknown(table, "date_column", wanted)
        return found[0]
    best = table.date_columns[0]
    # Terminals export securities side by side, each with dates of its own.
    stems = [name.rstrip("0123456789._ ") for name in table.names]
    twins = [column for column in table.date_columns if stems[column] == stems[best] != ""]
    own = [column for column in twins if values is not None and column < values]
    return max(own) if own and max(own) > best + 1 else best


def date_cells(table: Table, column: int) -> list[str]:
    """The dates, joined with the time of day where that has a column of its own."""
    dates = table.column(column)
    if any(":" in text for text in dates[:3]):
        return dates
    sample = spread(table.rows, 12)
    for other in (c for c in (column + 1, column - 1) if 0 <= c < table.width):
        cells = [cell(row, other).strip() for row in sample]
        if sum(map(is_time_of_day, cells)) > len(cells) / 2:
            times = table.column(other)
        elif words(table.names[other]) == ["time"] and all(
            text.isdecimal() and len(text) <= 6 for text in cells
        ):
            digits = (text.strip().zfill(max(4, *map(len, cells))) for text in table.column(other))
            full = (text.zfill(6) if len(text) > 4 else text + "00" for text in digits)
            times = [f"{text[:2]}:{text[2:4]}:{text[4:]}" for text in full]
        else:
            continue
        if not any(len(text) == 5 and text.isdecimal() for text in dates[:3]):
            return [f"{day} {time}" for day, time in zip(dates, times, strict=True)]
    return dates


def _refuse_thin_adjusted(table: Table, chosen: int, columns: Sequence[int]) -> None:
    """An adjusted close that is often blank or zero must not displace a full plain one."""
    plain = [column for column in columns if role(table.names[column]) is Role.CLOSE]
    if role(table.names[chosen]) is not Role.ADJUSTED or not plain:
        return
    adjusted, full = (
        sum(bool(text.strip("0., ")) and not is_missing(text) for text in table.column(column))
        for column in (chosen, plain[0])
    )
    if adjusted < 0.9 * full:
        raise InputError(
            f"Column {table.title(chosen)} has {counted(adjusted, 'price')} and column "
            f"{table.title(plain[0])} has {full:,}. Set {option('column')} to one of them."
        )


def _numbers_rows(table: Table, column: int) -> bool:
    """Whether the column only counts the rows, as a written index does."""
    cells = [cell(row, column).strip() for row in table.rows[:20]]
    if column > 1 or len(cells) < 2 or not all(t.isdecimal() and len(t) < 10 for t in cells):
        return False
    if role(table.names[column]) < Role.UNKNOWN or (table.date_columns or [1])[0] < column:
        return False
    return [abs(int(text) - int(cells[0])) for text in cells] == list(range(len(cells)))


def _unknown(table: Table, name: str, wanted: str | int) -> InputError:
    choices = listing(map(table.title, range(table.width)), 60)
    return InputError(
        f"There is no column {quote(str(wanted))}. Set {option(name)} to one of: {choices}."
    )


def _first_row(table: Table) -> str:
    return quote((table.grid.separator or ", ").join(table.rows[0]))
