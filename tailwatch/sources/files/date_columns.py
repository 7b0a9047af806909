"""Which of a grid's columns hold dates, and which of those dates the rows."""

from collections.abc import Sequence

import numpy as np

from tailwatch.sources.files.date_spellings import DAY
from tailwatch.sources.files.dates import could_be_date, is_bare_number, is_spelled_date
from tailwatch.sources.files.grid import cell, spread
from tailwatch.sources.files.vocabulary import Role, role, words

Rows = Sequence[Sequence[str]]

# A date with one of these words in its name dates something other than the bar.
_SIDE_WORDS = frozenset(
    {"close", "end", "high", "low", "updated", "update", "realtime", "expiry", "expiration"}
    | {"maturity", "settlement", "settle", "delivery", "exported", "retrieved", "created"}
)
_HEAD_ROWS = 100


def find_date_columns(rows: Rows, header: Sequence[str] | None) -> list[int]:
    """The columns of dates, best first."""
    sample = spread(rows, 24)
    ranked = []
    for column in range(max(map(len, sample), default=0)):
        cells = [text for row in sample if (text := cell(row, column)).strip()]
        dates = [text for text in cells if could_be_date(text)]
        spelled = [text for text in dates if not is_bare_number(text)]
        if not dates:
            continue
        names = [cell(header, column)] if header else _names_above(rows, column)
        named = any(role(name) is Role.DATE for name in names)
        if 2 * len(spelled) >= len(dates):
            if not named and 3 * len(spelled) < len(cells):
                continue
        elif not (named or _counts_time(rows, column, names)):
            continue
        side = bool(names and _SIDE_WORDS.intersection(words(names[-1])))
        ranked.append((len(set(dates)), (side, not spelled, not named, column)))
    most = max((distinct for distinct, _ in ranked), default=0)
    # An export date or a date among the titles does not vary as the rows' own dates do.
    ranked.sort(key=lambda entry: (2 * entry[0] <= most, entry[1]))
    return [key[-1] for _, key in ranked]


def _names_above(rows: Rows, column: int) -> list[str]:
    names = []
    for row in rows[:_HEAD_ROWS]:
        text = cell(row, column)
        if could_be_date(text) and names:
            break
        if text.strip() and not is_bare_number(text) and not is_spelled_date(text):
            names.append(text)
    return names


def _counts_time(rows: Rows, column: int, names: Sequence[str]) -> bool:
    """Whether unnamed numbers move as a clock does, which prices and volumes do not."""
    if names and role(names[-1]) is not Role.UNKNOWN:
        return False
    middle = max(0, len(rows) // 2 - 25)
    cells = [cell(row, column) for row in rows[middle : middle + 50]]
    numbers = np.array([float(text.replace(",", ".")) for text in cells if is_bare_number(text)])
    if not numbers.size:
        return False
    size = np.median(np.abs(numbers))
    if 17_000_101 <= size <= 20_991_231 and np.all(numbers % 1 == 0):
        return bool(np.mean((numbers % 100 <= 31) & (numbers // 100 % 100 <= 12)) > 0.95)
    steps = np.diff(numbers)
    steps = steps[steps != 0]
    one_way = max(np.sum(steps > 0), np.sum(steps < 0)) >= 0.9 * steps.size
    if size < 100_000:
        daily = steps.size > 1 and np.median(np.abs(steps)) == 1
        return bool(daily and one_way and np.all(steps % 1 == 0))
    on_the_minute = np.mean(numbers % 60 == 0) > 0.9
    return bool(size > 30 * DAY and (on_the_minute or (one_way and steps.size > 8)))
