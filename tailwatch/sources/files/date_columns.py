"""Finding a grid's columns of dates, and ranking them."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from statistics import median

import numpy as np

from tailwatch.sources.files.date_spellings import DAY, parse_stamp
from tailwatch.sources.files.dates import (
    bare_number,
    compact_stamp,
    could_be_date,
    is_bare_number,
    is_spelled_date,
)
from tailwatch.sources.files.grid import Grid, cell
from tailwatch.sources.files.vocabulary import Role, role, words

# A date with one of these words in its name dates something other than the bar.
_SIDE_WORDS = frozenset(
    {"close", "end", "high", "low", "updated", "update", "realtime", "expiry", "expiration"}
    | {"maturity", "settlement", "settle", "delivery", "exported", "retrieved", "created"}
)
_HEAD_ROWS = 100
# A quick filter for wide tables: a line that is neither a small number nor free of digits.
_DATE_LIKE = re.compile(r"^(?!-?[0-9]{1,4}(?:[.,][0-9]+)?$).*?\d", re.MULTILINE)


def find_date_columns(grid: Grid) -> list[int]:
    """The columns of dates, best first."""
    rows, header, form = grid.rows, grid.header, grid.date_format
    head = cache(lambda row: rows[row])  # Most tables need only their first two rows.
    middle = cache(lambda: list(rows[max(0, len(rows) // 2 - 25) :][:50]))
    is_wide = rows.widths[len(rows) // 2] > 1
    ranked = []
    for column, sample in enumerate(rows.sample()):
        cells = list(filter(None, sample))
        if not form and not _DATE_LIKE.search("\n".join(cells if len(cells) < 4 else cells[1:])):
            continue
        dates = [text for text in cells if could_be_date(text)]
        spelled = [text for text in dates if not is_bare_number(text)]
        if form:
            dates = spelled = [text for text in cells if parse_stamp(text, form)]
        if not dates:
            continue
        above = map(head, range(min(_HEAD_ROWS, len(rows))))
        names = [cell(header, column)] if header else _names_above(above, column, is_wide)
        named = any(role(name) is Role.DATE for name in names)
        if _last_words(names[:1]) == ["close"] and len(spelled) < 0.75 * len(cells):
            continue
        if 2 * len(spelled) >= len(dates):
            if not named and 3 * len(spelled) < len(cells):
                continue
        elif not _numbers_are_dates(cells, [cell(row, column) for row in middle()], names):
            continue
        side = bool(_SIDE_WORDS.intersection(_last_words(names)))
        ranked.append((len(set(dates)), (side, not spelled, not named, column)))
    most = max((distinct for distinct, _ in ranked), default=0)
    # An export date or a date among the titles does not vary as the rows' own dates do.
    ranked.sort(key=lambda entry: (2 * entry[0] <= most, entry[1]))
    return [key[-1] for _, key in ranked]


def _names_above(rows: Iterable[list[str]], column: int, is_wide: bool) -> list[str]:
    names: list[str] = []
    for row in rows:
        if is_wide and len(row) == 1:
            continue  # A title names no column.
        text = cell(row, column)
        if could_be_date(text) and names:
            break
        if text.strip() and not is_bare_number(text) and not is_spelled_date(text):
            names.append(text)
    return names


def _last_words(names: Sequence[str]) -> list[str]:
    return words(names[-1]) if names else []


def _numbers_are_dates(sample: Sequence[str], run: Sequence[str], names: Sequence[str]) -> bool:
    if _is_clock_time(sample, names):
        return False
    # "Data" is the date in Portuguese, Italian and Polish, and anything at all in English.
    named = any(role(name) is Role.DATE and words(name) != ["data"] for name in names)
    return named or _counts_time(run, names)


def _is_clock_time(cells: Sequence[str], names: Sequence[str]) -> bool:
    """Whether the cells are times of day, such as 163000 in a <TIME> column beside <DATE>."""
    clock = re.compile(r"(?:[01]?[0-9]|2[0-3])?[0-5][0-9]00|0")
    times = sum(bool(clock.fullmatch(text.strip())) for text in cells)
    return _last_words(names) == ["time"] and times >= len(cells) - 1


def _counts_time(cells: Sequence[str], names: Sequence[str]) -> bool:
    """Whether unnamed numbers advance steadily as dates do, and prices and volumes do not."""
    if names and role(names[-1]) not in (Role.UNKNOWN, Role.DATE) and _last_words(names) != ["id"]:
        return False
    found = [number for number in map(bare_number, cells) if number is not None]
    if not found:
        return False
    numbers, size = np.array(found), median(map(abs, found))
    if size < 100_000 and len({number % 1 for number in found}) > len(found) / 2 > 1:
        return False  # Prices, whose fractions differ where those of serial days do not.
    if 17_000_101 <= size <= 20_991_231 and np.all(numbers % 1 == 0):
        return bool(np.mean((numbers % 100 <= 31) & (numbers // 100 % 100 <= 12)) > 0.95)
    if len(cells) >= 10 and np.mean([len(t) > 5 and bool(compact_stamp(t)) for t in cells]) > 0.9:
        return bool(len(set(cells)) > 0.9 * len(cells))
    steps = np.diff(numbers)
    steps = steps[steps != 0]
    one_way = max(np.sum(steps > 0), np.sum(steps < 0)) >= 0.9 * steps.size
    if size < 100_000:
        daily = steps.size > 1 and np.median(np.abs(steps)) == 1
        return bool(daily and one_way and np.all(steps % 1 == 0))
    on_the_minute = np.mean(numbers % 60 == 0) > 0.9
    return bool(size > 30 * DAY and (on_the_minute or (one_way and steps.size > 8)))
