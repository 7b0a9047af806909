"""Separating the positions in a table of holdings from its totals and remarks."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from tailwatch.errors import InputError
from tailwatch.sources.files.dates import is_spelled_date
from tailwatch.sources.files.grid import Exact, Grid, Rows, cell
from tailwatch.sources.files.numbers import is_missing, is_number, table_mark, written_number
from tailwatch.sources.files.quoting import quote
from tailwatch.sources.files.table import Table
from tailwatch.sources.files.vocabulary import word_set, words
from tailwatch.sources.holdings.tables import Row, Section, name_columns

_TOTALS = word_set("""total totals subtotal subtotals sum summe gesamt gesamtsumme gesamtwert
    zwischensumme totale totaal totalt итого 合計 合计 小計""")
_TOTALLED = _TOTALS | word_set("""grand sub account accounts portfolio positions holdings all of
    for in net market value assets cash stocks shares units equity equities securities investments
    funds etfs bonds options long short depot général usd eur gbp chf jpy cad aud""")
_COUNTED_IN = re.compile(r"(?i)(?<=[0-9]) *(?:shares?|shs|units?|pcs|stk|st|stück)\.?$")
_SIDES = word_set("side direction position type long short l s")
_SENTENCE = 5  # words


def read_positions(
    grid: Grid, section: Section, names: int, decimal: str | None, known: Collection[str]
) -> Iterator[tuple[str, float | None]]:
    """Yield the name and units of each row that is a position. `known` is in lower case."""
    units = section.units[0]
    rows = _without_remarks(grid, section, names, known)
    if not rows:
        return
    cells = Rows.of(row.cells for row in rows)
    table = Table(grid, cells, section.headings, [], [], cells.usual_width)
    mark = decimal or _own_mark(rows, units) or table_mark(table)
    others = [column for column in name_columns(section.headings) if column not in (names, units)]
    sides = [c for c, heading in enumerate(section.headings) if _is_side(heading)]
    above: list[float] = []
    for row in rows:
        labels = (row.text(column) for column in (names, *others))
        name = next((text for text in labels if any(map(str.isalnum, text))), "")
        watched = name.casefold() in known
        if not watched and _is_total(name or row.filled[0]):
            continue
        count = _read_quantity(grid, row, units, name, mark)
        # "Total Return Fund" is a holding, and "Total Europe" is known by what it adds up to.
        beside = (text for c, text in enumerate(row.cells) if c not in (names, *others))
        says_total = not watched and not _TOTALS.isdisjoint(words(name))
        summing = not name or any(map(_is_total, beside)) or says_total
        if summing and (_adds_up(above, count) if count is not None else not watched):
            continue
        if not name:
            raise InputError(
                f"{_place(grid, row)} has the quantity {quote(row.text(units))} and no name. "
                "Name the holding, or delete the row."
            )
        if count is not None:
            above.append(count)
            if any(row.text(column).casefold() == "short" for column in sides):
                count = -abs(count)
        yield name, count


def _without_remarks(grid: Grid, section: Section, names: int, known: Collection[str]) -> list[Row]:
    """Drop the remarks, and refuse any row whose cells are shifted or cut off."""
    units = section.units[0]
    widths = Counter(len(row.cells) for row in section.rows if is_number(_quantity(row, units)))
    usual = max(
        widths,
        key=lambda width: (widths[width], -abs(width - len(section.headings))),
        default=len(section.headings),
    )
    named = len(section.headings) or usual
    full = min(usual, named)
    rows, below = [], False
    for row in section.rows:
        name, quantity = row.text(names), _quantity(row, units)
        watched, counted = name.casefold() in known, is_number(quantity)
        short = bool(grid.separator) and len(row.cells) < full
        below = (below or row.apart) and not watched and not (counted and not short)
        if not below or counted:
            _refuse_broken(grid, row, short, full)
        if watched or not _is_remark(row, names, quantity, below, short):
            surplus = "".join(row.cells[named:]).strip()
            long = surplus or (counted and len(row.cells) > max(usual, named))
            slipped = short and counted and units > 1 and widths[len(row.cells)] < widths[usual]
            if grid.separator and (long or slipped) and not _is_total(row.filled[0]):
                raise InputError(
                    f"{_place(grid, row)} has {len(row.cells)} cells for {full} columns: "
                    f"{quote(grid.separator.join(row.cells))}. Give it one cell for each, with "
                    "quotes around any that contains the separator."
                )
            rows.append(row)
        below = below or (not watched and _is_total(row.filled[0]))
    return rows


def _is_remark(row: Row, names: int, quantity: str, below: bool, short: bool) -> bool:
    """Whether a row is a remark. `below`: a blank row or a total follows the last position."""
    texts = row.filled
    if is_number(quantity):
        return False
    if len(texts) == 1 and not quantity:
        wordy = len(texts[0].split()) >= _SENTENCE or ":" in texts[0]
        return below or short or wordy or not row.text(names)
    if below and (short or texts[0].endswith(":") or is_spelled_date(quantity)):
        return True
    # Commas divide a sentence into cells, which then begin at the margin and hold no figures.
    if any(map(is_number, texts)) or (quantity and not quantity[0].isalpha()):
        return False
    length = len(" ".join(texts).split())
    if below and quantity:
        return length > 2 and (" " in row.text(0) or " " in quantity)
    ended = below or texts[-1].endswith(".") or len(quantity.split()) > 2
    return ended and " " in row.text(0) and length >= _SENTENCE


def _refuse_broken(grid: Grid, row: Row, short: bool, full: int) -> None:
    if not grid.separator:
        return
    first = row.filled[0]
    is_last = grid.unended and row.line == grid.rows.lines[-1]
    remark = _is_total(first) or (len(row.cells) == 1 and len(first.split()) > 2)
    open_quote = len(row.cells) == 1 and first.count('"') % 2 and grid.separator in first
    swallowed = (line.split(grid.separator) for text in row.cells for line in text.split("\n")[1:])
    if (
        (short and is_last and not remark)
        or open_quote
        or any(len(cells) >= full and any(map(is_number, cells)) for cells in swallowed)
    ):
        raise InputError(
            f"{_place(grid, row)} is cut short or has a quote that does not close: "
            f"{quote(grid.separator.join(row.cells))}. Export the file again."
        )


def _quantity(row: Row, column: int) -> str:
    text = cell(row.cells, column)
    return text if isinstance(text, Exact) else _COUNTED_IN.sub("", text.strip())


def _own_mark(rows: Sequence[Row], column: int) -> str | None:
    """The decimal mark of the first quantity that fits only one. The others must fit it too."""
    texts = (_quantity(row, column) for row in rows)
    numbers = (written_number(text) for text in texts if not isinstance(text, Exact))
    return next((number.marks for number in numbers if number and len(number.marks) == 1), None)


def _read_quantity(grid: Grid, row: Row, column: int, name: str, mark: str | None) -> float | None:
    text = _quantity(row, column)
    if is_missing(text) and not text.startswith(("#", "?")):
        return None
    found = f"{_place(grid, row)} has the quantity {quote(text)} for {quote(name)}"
    number = written_number(text)
    # A percentage or a sum of money counts no units, and "1.2M" is rounded, or a bond's thousands.
    if (
        not number
        or text[-1] in "KMB"
        or not (number.unit in name.lower() or "cash" in words(name))
    ):
        raise InputError(
            f"{found}, which is not a number of units. Correct it, or set `units_column`."
        )
    if isinstance(text, Exact) or (not mark and grid.separator == "," and "." in text):
        mark = "."
    if not mark and number.is_ambiguous:
        raise InputError(
            f"{found}, which could be {number.value('.'):g} or {number.value(','):g}, and nothing "
            "else in the file shows which. Set `decimal` to '.' or ','."
        )
    if not math.isfinite(value := number.value(mark or ".")):
        raise InputError(
            f"{found}, which is no number with {mark or '.'!r} as the decimal mark. Write the "
            "numbers one way, or set `decimal`."
        )
    return value


def _is_side(heading: str) -> bool:
    """Whether a column says long or short. Not "Term", where short means bought this year."""
    return bool(heading) and set(words(heading)) <= _SIDES


def _is_total(text: str) -> bool:
    """Whether a text can only be the caption of a total. SUM is also a ticker."""
    parts = {word for word in words(text) if not word.isdecimal()}
    return bool(parts & _TOTALS) and parts <= _TOTALLED and text != "SUM"


def _adds_up(above: Sequence[float], count: float) -> bool:
    total = 0.0
    return any(math.isclose(total := total + units, count) for units in reversed(above))


def _place(grid: Grid, row: Row) -> str:
    return f"{grid.unit.capitalize()} {row.line}"
