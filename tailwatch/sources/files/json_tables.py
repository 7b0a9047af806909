"""Finding the tables inside a JSON document by their shape."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from tailwatch.errors import InputError
from tailwatch.sources.files.dates import could_be_date, is_spelled_date
from tailwatch.sources.files.grid import EXACT_JSON, Grid, Rows
from tailwatch.sources.files.quoting import quote
from tailwatch.sources.files.size_limits import MAX_CELLS, Budget, enforce_limit

_HEADER_KEYS = ("columns", "column_names", "fields", "header", "headers")
_COMPLAINT_KEYS = ("error", "errors", "error message", "note", "information", "message", "msg")
# What editing by hand leaves: a line of comment, or a comma before a closing bracket.
_HAND_EDITS = re.compile(r"^[ \t]*(?://|#).*|,(?=\s*[\]}])", re.MULTILINE)


def read_json(text: str, budget: Budget) -> list[Grid]:
    enforce_limit(text.count(","), MAX_CELLS, "cells")
    try:
        document, lines = _parse(_HAND_EDITS.sub("", text))
        if lines:
            return [_from_list(document, "", budget, lines=lines)]
        grids = list(_tables(document, "", budget))
    except RecursionError:
        raise InputError("The JSON is nested too deeply to be a table of prices.") from None
    if isinstance(document, dict) and not any(len(grid.rows) > 1 for grid in grids):
        for key, value in document.items():
            if key.lower() in _COMPLAINT_KEYS and value:
                raise InputError(f"This is a service's reply with no prices: {quote(str(value))}.")
    return grids


def _parse(text: str) -> tuple[Any, list[int]]:
    """Return the document and, for JSON Lines, each record's line number."""
    try:
        return EXACT_JSON.decode(text), []
    except json.JSONDecodeError as error:
        if error.msg != "Extra data" or "\n" in text[: error.pos].strip():
            raise InputError(
                f"The JSON is broken at line {error.lineno}, column {error.colno}: {error.msg}. "
                "If the download was cut short, fetch it again."
            ) from None
    records, lines = [], []
    for number, line in enumerate(text.split("\n"), start=1):
        if line.strip():
            lines.append(number)
            try:
                records.append(EXACT_JSON.decode(line))
            except json.JSONDecodeError:
                records.append(line)  # Reported with the other unreadable rows.
    return records, lines


def _tables(node: Any, path: str, budget: Budget) -> Iterator[Grid]:
    if isinstance(node, list) and node:
        if all(map(_holds_table, node[:3])):
            for position, item in enumerate(node, start=1):
                yield from _tables(item, _item_path(path, item, position, len(node)), budget)
        else:
            yield _from_list(node, path, budget)
    elif isinstance(node, dict) and node:
        if grid := _from_mapping(node, path, budget):
            yield grid
        else:
            for key, value in node.items():
                yield from _tables(value, f"{path}/{key}".lstrip("/"), budget)


def _holds_table(item: Any) -> bool:
    """Whether a list's item is a whole series, not one row of it."""
    if isinstance(item, list):
        return bool(item) and all(isinstance(inner, list | dict) for inner in item)
    if not isinstance(item, dict):
        return False
    lists = [value for value in item.values() if isinstance(value, list) and len(value) > 1]
    return any(
        isinstance(value[0], list | dict) or could_be_date(_text(value[0])) for value in lists
    )


def _item_path(path: str, item: Any, position: int, count: int) -> str:
    if count == 1:
        return path
    named = item.get("symbol") or item.get("ticker") if isinstance(item, dict) else None
    return f"{path}/{named or position}".lstrip("/")


def _from_mapping(node: dict[str, Any], path: str, budget: Budget) -> Grid | None:
    if _is_keyed_by_row(node):
        return _from_list(list(node.values()), path, budget, keys=list(node))
    if isinstance(data := node.get("data"), list) and data and not isinstance(data[0], dict):
        names = next((node[key] for key in _HEADER_KEYS if isinstance(node.get(key), list)), None)
        index = node.get("index")
        keys = index if isinstance(index, list) and len(index) == len(data) else None
        if names or keys:
            return _from_list(data, path, budget, keys=keys, names=names)
    columns = {name: value for name, value in node.items() if _is_keyed_column(value)}
    if len(columns) > 1 or (columns and len(node) == 1):
        keys = list(dict.fromkeys(key for column in columns.values() for key in column))
        budget.spend(rows=len(keys), cells=len(keys) * len(columns))
        rows = [[key, *(_text(column.get(key)) for column in columns.values())] for key in keys]
        return Grid(Rows.of(rows), "record", path, ["", *columns])
    return _from_parallel_lists(node, path, budget)


def _from_parallel_lists(node: dict[str, Any], path: str, budget: Budget) -> Grid | None:
    """Read one list per column, at any depth: Yahoo nests its prices below its times."""
    length = max((len(value) for value in node.values() if _is_column(value)), default=0)
    columns = [column for column in _columns(node) if len(column[1]) == length] if length else []
    if len(columns) < 2:
        return None
    budget.spend(rows=length, cells=length * len(columns))
    rows = [[_text(values[row]) for _, values in columns] for row in range(length)]
    return Grid(Rows.of(rows), "record", path, [name for name, _ in columns])


def _columns(node: dict[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    for name, value in node.items():
        if _is_column(value):
            yield name, value
        elif isinstance(value, dict):
            yield from _columns(value)
        elif isinstance(value, list) and len(value) == 1 and isinstance(value[0], dict):
            yield from _columns(value[0])


def _from_list(
    items: list[Any],
    path: str,
    budget: Budget,
    *,
    keys: list[Any] | None = None,
    names: list[Any] | None = None,
    lines: Sequence[int] = (),
) -> Grid:
    budget.spend(rows=len(items))
    if any(isinstance(item, dict) for item in items[:5]):
        records = [dict(_flatten(item)) if isinstance(item, dict) else {} for item in items]
        names = list(dict.fromkeys(name for record in records for name in record))
        budget.spend(cells=len(items) * len(names))
        rows = [
            [record.get(name, "") for name in names] if record else [_text(item)]
            for record, item in zip(records, items, strict=True)
        ]
    else:
        rows = [list(map(_text, item if isinstance(item, list) else [item])) for item in items]
        budget.spend(cells=sum(map(len, rows)))
    header = None if names is None else [_column_name(name) for name in names]
    if keys is not None:
        rows = [[_text(key), *row] for key, row in zip(keys, rows, strict=True)]
        header = header and ["", *header]
    unit = "line" if lines else "record"
    return Grid(Rows.of(rows, lines or None), unit, path, header)


def _flatten(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, _text(value)


def _column_name(name: Any) -> str:
    if isinstance(name, list):
        return " ".join(map(_text, name))
    return _text(name.get("name") if isinstance(name, dict) else name)


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    return "" if value is None else json.dumps(value)[:100]


def _is_column(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and not isinstance(value[0], list | dict)


def _is_keyed_by_row(node: dict[str, Any]) -> bool:
    """Whether the keys are dates, Unix times or row numbers."""
    keys = list(islice(node, 10))
    fitting = sum(key.lstrip("-").isdigit() or is_spelled_date(key) for key in keys)
    first = node[keys[0]]  # A key that holds a whole series is a ticker, such as 7203.
    return fitting > len(keys) / 2 and not (_is_keyed_column(first) or _holds_table(first))


def _is_keyed_column(value: Any) -> bool:
    if not isinstance(value, dict) or not value:
        return False
    return not isinstance(next(iter(value.values())), list | dict) and _is_keyed_by_row(value)
