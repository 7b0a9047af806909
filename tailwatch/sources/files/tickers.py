"""Selecting one security's rows from a long table, which has a column of tickers or ids."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tailwatch.errors import InputError
from tailwatch.sources.files.date_spellings import is_time_of_day
from tailwatch.sources.files.numbers import count_numbers, is_missing
from tailwatch.sources.files.quoting import listing, literal, one_of, quote, spelling
from tailwatch.sources.files.read_options import ReadOptions
from tailwatch.sources.files.rows import misshapen_rows
from tailwatch.sources.files.table import Table, memoized
from tailwatch.sources.files.vocabulary import Role, is_identifier, words

_AMOUNT = re.compile(r"\W?[0-9][0-9.,]*\D*(?:[0-9,]+[^\x00-\x7f]+)?")
_DECIMAL = re.compile(r"[0-9.,]+[.,][0-9]*[1-9][0-9]*")


def choose_ticker(whole: Table, options: ReadOptions) -> tuple[Table, ReadOptions]:
    """Select the rows that `column` names, as in "AAPL:Open", and leave the rest of the option."""
    table, wanted = whole, options.column
    while wanted is not None and (selected := _select(table, wanted)):
        table, wanted = selected
    # What to add to an offered ticker, so that the column asked for is not lost.
    then = f":{spelling(str(wanted))}" if wanted is not None and table.matching(wanted) else ""

    def refusal(column: int, problem: str, path: str = table.path, fix: str = "") -> InputError:
        names = list(_groups(table, column))
        choices = one_of("column", names, lambda name: literal(path + name + then))
        return InputError(f"Column {table.title(column)} {problem}. {choices}{fix}")

    for column in _overlapping(table):
        raise refusal(column, "distinguishes several series")
    changing = _changing(table)
    identifiers = [c for c in _label_columns(table) if is_identifier(table.names[c])]
    # One identifier that stays the same proves one security, whatever else is renamed.
    proven = any(len(_groups(table, column)) == 1 for column in identifiers)
    for column in [] if proven or " + " in table.path else changing:
        if column in identifiers or _coexist(whole, table, column):
            fix = " If they are one security, join them with a plus sign."
            path = "" if column in identifiers else table.path
            raise refusal(column, "shows more than one security", path, fix)
    for column in (column for column in changing if table.roles[column] is Role.SYMBOL):
        if _is_ticker(table, column) and options.column is None and not proven:
            fix = " If this is one asset under several names, set it to the column of its closes."
            raise refusal(column, "names more than one asset", fix=fix)
        names = listing(map(quote, _groups(table, column)))
        note = f"Read as one series, though column {table.title(column)} changes: {names}."
        table = replace(table, notes=(*table.notes, note))
    return table, replace(options, column=wanted)


def _select(table: Table, wanted: str | int) -> tuple[Table, str | None] | None:
    # Lowe's is LOW: where a ticker must be chosen, it comes before a column of that name.
    needed = [*_overlapping(table), *(c for c in _changing(table) if _is_named(table, c))]
    columns = needed if table.matching(wanted) else [*needed, *_label_columns(table)]
    for ticker, rest in _requests(str(wanted).strip()):
        for column in columns:
            groups = _groups(table, column)
            names = [_known(groups, ticker)]
            if names == [""]:
                names = [_known(groups, part) for part in ticker.split("+")]
            if all(names):
                rows = np.unique(np.concatenate([groups[name] for name in names]))
                which = " or ".join(map(literal, names))
                note = f"Used the rows where column {table.title(column)} is {which}."
                path = f"{table.path}{' + '.join(names)}:"
                notes = (*table.notes, note)
                return replace(table, rows=table.rows[rows], notes=notes, path=path), rest
    return None


def _requests(wanted: str) -> Iterator[tuple[str, str | None]]:
    """Yield each way to split the option into a ticker and a rest. Both may contain colons."""
    parts = wanted.split(":")
    for count in range(len(parts), 0, -1):
        yield ":".join(parts[:count]), ":".join(parts[count:]) or None


def _known(groups: dict[str, np.ndarray], ticker: str) -> str:
    """The ticker as the table spells it, or "". Case matters only if two differ by case alone."""
    if (name := spelling(ticker)) in groups:
        return name
    alike = [other for other in groups if other.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else ""


def _is_ticker(table: Table, column: int) -> bool:
    return not {"symbol", "ticker"}.isdisjoint(words(table.names[column]))


def _is_named(table: Table, column: int) -> bool:
    return table.roles[column] is Role.SYMBOL or is_identifier(table.names[column])


@memoized
def _label_columns(table: Table) -> list[int]:
    """The columns that could identify a row's security, with those named as such first."""

    def holds_labels(column: int) -> bool:
        if _is_named(table, column):
            return True
        cells = table.sample(column)
        others = len(cells) - cells.count("") - count_numbers(list(filter(None, cells)))
        if table.roles[column] is not Role.UNKNOWN or others <= len(cells) / 2:
            return False
        return others - sum(is_missing(t) or is_time_of_day(t) for t in cells if t) > len(cells) / 2

    ids = (column for column in table.date_columns[1:] if is_identifier(table.names[column]))
    columns = filter(holds_labels, [*table.undated_columns, *ids])
    return sorted(columns, key=lambda column: table.roles[column] is not Role.SYMBOL)


@memoized
def _groups(table: Table, column: int) -> dict[str, np.ndarray]:
    """The rows of each label. A repeated header is no label, but NA is a bank's ticker."""
    rows, slipped = defaultdict(list), misshapen_rows(table)
    for row, text in enumerate(table.rows.column(column)):
        rows["" if row in slipped else text.strip()].append(row)
    rows.pop(table.names[column], None)
    is_code = is_identifier(table.names[column])
    return {
        spelling(text): np.array(rows[text])
        for text in rows
        if any(map(str.isalnum, text)) and not (is_code and is_missing(text))
    }


@memoized
def _days(table: Table) -> np.ndarray:
    """A number for each row, the same where the date is written the same."""
    known: dict[str, int] = {}
    cells = table.rows.column(table.date_columns[0])
    return np.array([known.setdefault(text, len(known)) for text in cells])


def _repeats(table: Table, rows: np.ndarray | slice) -> int:
    days = _days(table)[rows]
    return len(days) - len(set(days.tolist()))


@memoized
def _changing(table: Table) -> list[int]:
    """The columns with several labels. One row with another is a typo, unless it is a code."""

    def changes(column: int) -> bool:
        groups = _groups(table, column)
        if 2 * sum(bool(_DECIMAL.fullmatch(label)) for label in groups) > len(groups):
            return False  # The prices of a company whose ticker is COIN or ID
        amounts = all(_AMOUNT.fullmatch(label) for label in groups)
        if amounts and not _is_named(table, column) and len(groups) > len(table.rows) / 4:
            return False  # Such as a market value with its unit
        if is_identifier(table.names[column]):
            return 1 < len(groups) <= 0.75 * len(table.rows)  # Or it only numbers the rows.
        return sum(len(rows) > 1 for rows in groups.values()) > 1

    return list(filter(changes, _label_columns(table)))


@memoized
def _overlapping(table: Table) -> list[int]:
    """The columns whose labels account for days that come more than once."""
    columns = _changing(table)
    repeats = _repeats(table, slice(None)) if columns else 0
    columns = [c for c in columns if repeats > (0 if table.roles[c] is Role.SYMBOL else 3)]
    left = {c: sum(_repeats(table, rows) for rows in _groups(table, c).values()) for c in columns}
    # Failing one that accounts for all, a ticker is the first step, and the exchange the next.
    steps = [c for c in columns if table.roles[c] is Role.SYMBOL and left[c] < 0.9 * repeats]
    return [column for column in columns if left[column] <= repeats / 10] or steps


def _coexist(whole: Table, table: Table, column: int) -> bool:
    """Whether labels that follow one another under a ticker trade side by side elsewhere."""
    if column not in _overlapping(whole) or _is_ticker(table, column):
        return False
    rows = [_groups(whole, column)[name] for name in _groups(table, column)]
    return _repeats(whole, np.concatenate(rows)) > sum(_repeats(whole, part) for part in rows)
