"""The form that every format is brought to: rows of text, each knowing where it came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")


class Exact(str):
    """A number that its format stored as a number, so that its decimal mark is not in doubt."""

    __slots__ = ()


@dataclass(frozen=True)
class Grid:
    """One table's cells, titles and footers included.

    lines: each row's number in the file, counted in `unit`s.
    header: the column names, where the format keeps them apart from the rows.
    separator: what divided the cells, where they came from text.
    """

    rows: list[list[str]]
    lines: Sequence[int]
    unit: str = "line"
    name: str = ""
    header: list[str] | None = None
    separator: str | None = None
    notes: tuple[str, ...] = ()


def cell(row: Sequence[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def spread(items: Sequence[Item], count: int) -> Sequence[Item]:
    """About `count` items from all over a sequence."""
    return items[:: max(1, len(items) // count)]
