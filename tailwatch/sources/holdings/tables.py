"""Finding the tables in a file of holdings, and their columns of names and units."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from unicodedata import normalize

from tailwatch.sources.files.dates import is_spelled_date
from tailwatch.sources.files.grid import Grid, cell
from tailwatch.sources.files.numbers import is_missing, is_number
from tailwatch.sources.files.vocabulary import Role, role, word_set, words

# Each in the order of preference. A heading may hold nothing else but `_QUALIFIERS`, so that
# "Underlying symbol" names no holding and "Shares outstanding" counts none.
_NAMES = (
    word_set("symbol symbols sym ticker symbole símbolo simbolo тикер epic 代码 銘柄コード"),
    word_set("isin"),
    word_set("instrument code pair coin cusip sedol wkn valor valoren ric figi identifier"),
    word_set("""security asset name description product produkt holding investment stock fund
        company bezeichnung wertpapier titre libellé nombre titolo naam 名称 銘柄 銘柄名"""),
)
_UNITS = (
    word_set("""quantity qty shares units anzahl stück stücke stückzahl menge quantité cantidad
        quantidade quantità aantal antal количество 数量 保有数量 株数"""),
    word_set("position pos holding holdings nominal nominale bestand contracts"),
)
_QUALIFIERS = word_set("of no number held owned total current net par face financial id")
_ANY_NAME, _ANY_UNITS = _QUALIFIERS.union(*_NAMES), _QUALIFIERS.union(*_UNITS, ["share"])
_TRADES = word_set("""trades transaction transactions activity orders history executions fills
    confirmations purchases sales buys sells bought sold blotter dividends transaktionen umsätze""")
_ACCOUNTS = word_set("""account acct ira brokerage individual joint depot konto compte positions
    holdings stocks equities etfs funds bonds options""")
_ACCOUNT_NUMBER = re.compile(r"(?:\.\.\.|[xX*]{2,}-?)[0-9]{3}")
_SIDES = word_set("action side type transaction direction sell activity")
_SALES = word_set("sell sold sld sale verkauf vente venta")


class Row(NamedTuple):
    """A row that is not blank. It is `apart` if a blank row comes before it."""

    line: int
    cells: list[str]
    apart: bool

    def text(self, column: int) -> str:
        return normalize("NFC", cell(self.cells, column)).replace("\0", "").strip()

    @property
    def filled(self) -> list[str]:
        return [text.strip() for text in self.cells if text.strip()]


@dataclass(frozen=True)
class Columns:
    """The user's choice of the two columns, each a heading, a position from 1 or None."""

    name: str | int | None
    units: str | int | None

    def find(self, headings: Sequence[str]) -> tuple[list[int], list[int]] | None:
        """The candidate columns of names (best first) and of units; None if this is no header."""
        if _position(self.name) and _position(self.units):
            chosen = [cell(headings, _position(wanted) - 1) for wanted in (self.name, self.units)]
            if not (name_columns(chosen[:1]) or _ranked(chosen[1:], _UNITS, _ANY_UNITS)):
                return None
        counts = next(iter(_ranked(headings, _UNITS, _ANY_UNITS)), [])
        units = counts if self.units is None else _chosen(headings, self.units)
        if not units:
            return None
        names = name_columns(headings) if self.name is None else _chosen(headings, self.name)
        names = [column for column in names if column not in units]
        return (names, units) if names else None

    def by_position(self, cells: Sequence[str]) -> tuple[list[int], list[int]] | None:
        """Like `find`, for a row of data, if both columns were chosen by position."""
        name, units = _position(self.name) - 1, _position(self.units) - 1
        if name == units or min(name, units) < 0 or not cell(cells, name).strip():
            return None
        return ([name], [units]) if is_number(cell(cells, units)) else None


@dataclass
class Section:
    """A header, the captions just above it, and all the rows down to the next header."""

    headings: list[str]
    names: list[int]
    units: list[int]
    caption: str = ""
    rows: list[Row] = field(default_factory=list)

    def best_names(self, known: Collection[str]) -> int:
        """The column that names most of the `known`, which are in lower case."""
        return max(
            self.names,
            key=lambda column: len({r.text(column).casefold() for r in self.rows} & set(known)),
        )

    def first_sale(self) -> Row | None:
        sides = [c for c, name in enumerate(self.headings) if _SIDES.intersection(words(name))]
        sales = (r for r in self.rows for c in sides if _SALES.intersection(words(r.text(c))[:2]))
        return next(sales, None)

    @property
    def holds_trades(self) -> bool:
        return speaks_of_trades(self.caption) or bool(self.first_sale())

    @property
    def is_account(self) -> bool:
        """Whether its caption shows an account or a class of assets. Trades may have no caption."""
        titled = _ACCOUNTS.intersection(words(self.caption)) or _ACCOUNT_NUMBER.search(self.caption)
        return bool(titled and self.units) and not self.holds_trades


def speaks_of_trades(text: str) -> bool:
    return not _TRADES.isdisjoint(words(text))


def name_columns(headings: Sequence[str]) -> list[int]:
    return [column for rank in _ranked(headings, _NAMES, _ANY_NAME) for column in rank]


def filled_rows(grid: Grid) -> list[Row]:
    rows = [Row(0, grid.header, False)] if grid.header else []
    kept = grid.rows.without_blanks()
    for line, cells in zip(kept.lines.tolist(), kept, strict=True):
        rows.append(Row(line, cells, bool(rows) and line > rows[-1].line + 1))
    return rows


def find_sections(rows: list[Row], columns: Columns) -> list[Section]:
    """Split the rows into tables. Those after the first may lack the two columns."""
    sections: list[Section] = []
    headless = not any(columns.find(row.cells) for row in rows)
    for position, row in enumerate(rows):
        above = rows[max(0, position - 2) : position]
        found = columns.find(row.cells)
        if headless and not sections and (found := columns.by_position(row.cells)):
            heading = above[-1].text(found[1][0]) if above else ""
            headed = not is_missing(heading) and not any(map(str.isdigit, heading))
            sections.append(Section(_headings(above[-1]) if headed else [], *found, rows=[row]))
        elif found or (sections and _starts_a_table(row, above[-1], sections[0])):
            caption = " ".join(r.filled[0] for r in above if len(r.filled) == 1)
            sections.append(Section(_headings(row), *(found or ([], [])), caption))
        elif sections:
            sections[-1].rows.append(row)
    return sections


def _starts_a_table(row: Row, above: Row, first: Section) -> bool:
    if _headings(row) == first.headings:
        return True
    texts = row.filled
    if not (row.apart or len(above.filled) == 1) or any(
        is_number(text) or is_missing(text) or is_spelled_date(text) or len(text) > 40
        for text in texts
    ):
        return False
    return sum(role(text) is not Role.UNKNOWN for text in texts) >= max(2, len(texts) / 2)


def _headings(row: Row) -> list[str]:
    last = max(column for column, text in enumerate(row.cells) if text.strip() or not column)
    return [" ".join(text.split()) for text in row.cells[: last + 1]]


def _ranked(
    headings: Sequence[str], ranks: Sequence[frozenset[str]], allowed: frozenset[str]
) -> list[list[int]]:
    found: dict[int, list[int]] = {}
    for column, heading in enumerate(headings):
        if (parts := set(words(heading))) <= allowed | _UNITS[1]:
            for rank in [rank for rank, names in enumerate(ranks) if parts & names][:1]:
                found.setdefault(rank, []).append(column)
    return [found[rank] for rank in sorted(found)]


def _position(wanted: str | int | None) -> int:
    text = str(wanted).strip()
    return int(text) if text.isdecimal() and len(text) < 7 else 0


def _chosen(headings: Sequence[str], wanted: str | int) -> list[int]:
    if position := _position(wanted):
        heading = cell(headings, position - 1)
        return [] if position > len(headings) or is_number(heading) else [position - 1]
    exact = [c for c, heading in enumerate(headings) if heading.strip() == str(wanted).strip()]
    asked = words(str(wanted))
    return exact or [c for c, heading in enumerate(headings) if asked and words(heading) == asked]
