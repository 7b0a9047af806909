"""Reading the units held from a file of positions, as brokers and funds export them."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from tailwatch.errors import InputError
from tailwatch.sources.files.formats import load_grids
from tailwatch.sources.files.grid import Grid, cell
from tailwatch.sources.files.quoting import listing, places, quote
from tailwatch.sources.files.read_options import ReadOptions
from tailwatch.sources.files.selection import matching_tables
from tailwatch.sources.files.workbook import UNSAVED_NOTE
from tailwatch.sources.holdings.rows import read_positions
from tailwatch.sources.holdings.tables import (
    Columns,
    Section,
    filled_rows,
    find_sections,
    speaks_of_trades,
)


@dataclass(frozen=True)
class Holdings:
    """What a file says is held.

    units: by the name as it is written, with repeats summed and short positions negative.
    without_units: the names in the table that have a row with no quantity, such as cash.
    notes: sentences on any doubt, such as a table that was left out.
    """

    units: Mapping[str, float]
    without_units: tuple[str, ...]
    notes: tuple[str, ...]


def read_holdings(
    path: Path,
    *,
    name_column: str | int | None = None,
    units_column: str | int | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    known: Collection[str] = (),
) -> Holdings:
    """Read the table of positions. An ambiguous quantity is refused, never skipped or guessed.

    The two columns are found by their headings, or given by heading or by position from 1. Of
    several that could hold the names, the one with most of the `known` names is taken.
    """
    options = ReadOptions(decimal=decimal, encoding=encoding, sheet=sheet)
    columns = Columns(name_column, units_column)

    def is_header(cells: list[str]) -> bool:
        return bool(columns.find(cells) or columns.by_position(cells))

    try:
        grids = load_grids(Path(path).expanduser(), options, is_header)
        grid, sections = _choose_grid(grids, columns, sheet)
        return _add_up(grid, sections, decimal, {name.casefold() for name in known})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _choose_grid(
    grids: list[Grid], columns: Columns, sheet: str | int | None
) -> tuple[Grid, list[Section]]:
    if sheet is not None:
        names = [grid.name for grid in grids]
        grids = [grids[position] for position in matching_tables(names, sheet)]
        if not grids:
            fix = f"Set `sheet` to one of: {listing(map(quote, names))}."
            raise InputError(
                f"There is no table {quote(sheet)}. {fix if any(names) else 'Leave out `sheet`.'}"
            )
    tables = [(grid, find_sections(filled_rows(grid), columns)) for grid in grids]
    tables = [(grid, sections) for grid, sections in tables if sections]
    if not tables:
        raise _no_header(grids, columns)
    held = [(g, s) for g, s in tables if not (speaks_of_trades(g.name) or s[0].first_sale())]
    if len(held or tables) > 1:
        choices = listing(quote(grid.name) for grid, _ in held or tables)
        raise InputError(f"Several tables could be the holdings. Set `sheet` to one of: {choices}.")
    return (held or tables)[0]


def _no_header(grids: list[Grid], columns: Columns) -> InputError:
    rows = [row.filled for grid in grids for row in filled_rows(grid)[:50]]
    if not rows:
        return InputError("The file has no table of holdings.")
    widest = max(rows, key=len)
    name = "the names (such as Symbol)" if columns.name is None else repr(columns.name)
    units = "the units (such as Quantity)" if columns.units is None else repr(columns.units)
    return InputError(
        f"No table has a column for {name} and another for {units}. Set `name_column` and "
        "`units_column`, each to a heading or a position. The widest row has: "
        f"{listing(map(quote, widest))}."
    )


def _add_up(grid: Grid, sections: list[Section], decimal: str | None, known: set[str]) -> Holdings:
    first = sections[0]
    if first.holds_trades:
        first = next((section for section in sections if section.is_account), first)
    if sale := first.first_sale():
        raise InputError(
            f"{grid.unit.capitalize()} {sale.line} is a sale, so the table lists trades and not "
            "what is held. Export the positions, with short ones negative."
        )
    if len({tuple(row.text(column) for row in first.rows) for column in first.units}) > 1:
        choices = listing(f"{c + 1} ({quote(first.headings[c])})" for c in first.units)
        raise InputError(
            f"Several columns could hold the units. Set `units_column` to one of: {choices}."
        )
    names = first.best_names(known)
    notes = list(grid.notes)
    lots: dict[str, list[float]] = {}
    without_units = []
    for section in sections:
        if section is first or (section.is_account and section.headings == first.headings):
            for name, units in read_positions(grid, section, names, decimal, known):
                if units is None:
                    without_units.append(name)
                else:
                    lots.setdefault(name, []).append(units)
        elif section.rows:
            what = "of trades" if section.holds_trades else "that may not be of holdings"
            where = places(grid.unit, [row.line for row in section.rows])
            notes.append(f"Left out another table, {what}: {where}.")
    if without_units and UNSAVED_NOTE in grid.notes:
        raise InputError(f"{quote(without_units[0])} has no quantity. {UNSAVED_NOTE}")
    if not lots:
        heading = cell(first.headings, first.units[0])
        raise InputError(
            f"No row has a quantity in column {quote(heading) if heading else first.units[0] + 1}. "
            "Export the file again, or set `units_column`."
        )
    totals = {name: math.fsum(units) for name, units in lots.items()}
    return Holdings(totals, tuple(dict.fromkeys(without_units)), tuple(notes))
