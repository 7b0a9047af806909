"""The form that every format is converted to: rows of text cells, with their line numbers."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import repeat, zip_longest
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailwatch.sources.files.size_limits import MAX_BYTES, MAX_COLUMNS, enforce_limit

Item = TypeVar("Item")

_END = "\x1f"
_BLOCK = 1 << 22


class Exact(str):
    """A number that its format stored as a number, so that its decimal mark is not in doubt."""

    __slots__ = ()


EXACT_JSON = json.JSONDecoder(parse_float=Exact, parse_int=Exact, parse_constant=str)


@dataclass(frozen=True, eq=False)
class Rows(Sequence[list[str]]):
    """Rows of cells, held as one text: a string for each cell would take six times the memory.

    Cell i is text[bounds[i] : bounds[i + 1] - 1], and `exact[i]` says whether it is an `Exact`.
    Row r has `widths[r]` cells from cell `starts[r]` on, and is number `lines[r]` in the file.
    """

    text: bytes | bytearray
    separator: str
    bounds: np.ndarray
    exact: np.ndarray | None
    starts: np.ndarray
    widths: np.ndarray
    lines: np.ndarray

    @classmethod
    def split(cls, text: str, separator: str) -> "Rows":
        """Split the lines of a text without quotes at an ASCII separator."""
        data = text.encode(errors="replace") + b"\n"
        bounds = _bounds(data, separator, "\n")
        stops = np.flatnonzero(np.frombuffer(data, np.uint8)[bounds[1:] - 1] == ord("\n")) + 1
        widths = np.diff(stops, prepend=0)
        limit_width(widths.max())
        return cls(data, separator, bounds, None, stops - widths, widths, np.arange(len(stops)) + 1)

    @classmethod
    def of(cls, rows: Iterable[Sequence[str]], lines: Sequence[int] | None = None) -> "Rows":
        data, exact, counts = bytearray(), bytearray(), []
        for row in rows:
            row = row or [""]
            limit_width(len(row))
            if (text := _END.join(row)).count(_END) >= len(row):
                text = _END.join(part.replace(_END, " ") for part in row)
            data += (text + _END).encode(errors="replace")
            enforce_limit(len(data), 4 * MAX_BYTES, "bytes as text")
            exact.extend(map(isinstance, row, repeat(Exact)))
            counts.append(len(row))
        widths = np.array(counts, dtype=np.int64)
        numbers = np.arange(len(widths)) + 1 if lines is None else np.array(lines, dtype=np.int64)
        flags = np.frombuffer(exact, bool) if 1 in exact else None
        return cls(
            data, _END, _bounds(data, _END, _END), flags, widths.cumsum() - widths, widths, numbers
        )

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: Any) -> Any:
        """One row's cells; or, for a slice or an array, those rows."""
        if not isinstance(rows, int):
            starts, widths, lines = self.starts[rows], self.widths[rows], self.lines[rows]
            return replace(self, starts=starts, widths=widths, lines=lines)
        start = self.starts.item(rows)
        stop = start + self.widths.item(rows)
        text = self.text[self.bounds.item(start) : self.bounds.item(stop) - 1]
        return self._typed(text.decode().split(self.separator), slice(start, stop))

    @property
    def usual_width(self) -> int:
        counts = np.bincount(self.widths)
        return len(counts) - 1 - int(counts[::-1].argmax())

    def array(self, column: int) -> pa.StringArray:
        """A column's cells as an Arrow array, with an empty one where a row is too short."""
        buffers = [None, pa.py_buffer(self.bounds), pa.py_buffer(self.text)]
        every = pa.Array.from_buffers(pa.binary(), len(self.bounds) - 1, buffers)
        cells = every.take(pa.array(self.starts + column, mask=column >= self.widths))
        cells = pc.binary_slice(cells, 0, -1)
        return (cells.fill_null(b"") if cells.null_count else cells).view(pa.string())

    def column(self, column: int) -> list[str]:
        cells = self.array(column).to_numpy(zero_copy_only=False).tolist()
        return self._typed(cells, self.starts + np.minimum(column, self.widths - 1))

    def sample(self, width: int = 0) -> list[tuple[str, ...]]:
        """Each column's stripped cells in a few dozen rows, for at least `width` columns."""
        rows = [map(str.strip, row) for row in spread(self, 24)]
        columns = list(zip_longest(*rows, fillvalue=""))
        return columns + [("",) * len(rows)] * (width - len(columns))

    def without_blanks(self) -> "Rows":
        first = np.frombuffer(self.text, np.uint8)[self.bounds[self.starts]]
        filled = (first > ord(" ")) & (first < 128) & (first != ord(self.separator))
        for row in np.flatnonzero(~filled).tolist():
            filled[row] = any(map(str.strip, self[row]))
        return self[filled]

    def _typed(self, cells: list[str], which: slice | np.ndarray) -> list[str]:
        if self.exact is None:
            return cells
        flags = self.exact[which].tolist()
        return [Exact(text) if flag else text for text, flag in zip(cells, flags, strict=True)]


@dataclass(frozen=True)
class Grid:
    """One table's cells, titles and footers included.

    unit: what a row is called in messages, such as "line" or "record".
    header: the column names, where the format keeps them apart from the rows.
    separator: what divided the cells, where they came from text.
    date_format: how the user says that the dates are written.
    day_zero: the day that a spreadsheet's serial numbers count from, in days since 1970.
    unended: the text's last line has no line break, as when it is cut short.
    place: its position among the file's tables, and the names of them all.
    """

    rows: Rows
    unit: str = "line"
    name: str = ""
    header: list[str] | None = None
    separator: str | None = None
    date_format: str | None = None
    day_zero: int = -25_569
    unended: bool = False
    notes: tuple[str, ...] = ()
    place: tuple[int, Sequence[str]] = (0, ())


def cell(row: Sequence[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def spread(items: Sequence[Item], count: int) -> list[Item]:
    """Pick about `count` items, evenly spaced."""
    return list(items[:: max(1, len(items) // count)])


def _bounds(data: bytes | bytearray, separator: str, line_end: str) -> np.ndarray:
    parts = [np.zeros(1, np.int32)]
    for start in range(0, len(data), _BLOCK):
        block = np.frombuffer(data, np.uint8)[start : start + _BLOCK]
        ends = np.flatnonzero((block == ord(separator)) | (block == ord(line_end)))
        parts.append((ends + (start + 1)).astype(np.int32))
    return np.concatenate(parts)


def limit_width(width: int) -> None:
    enforce_limit(width, MAX_COLUMNS, "cells in one row")
