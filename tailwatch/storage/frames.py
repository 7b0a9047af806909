"""Converting query results: rows to a pandas frame, and an insert to the id of its row."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

_EPOCH = date(1970, 1, 1).toordinal()
_NOT_A_TIME = np.iinfo(np.int64).min
_ROWS_AT_ONCE = 128


def read_frame(
    connection: sa.Connection, query: sa.Select, parameters: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """Read a query into a frame. NULL becomes NaN, NaT or, in text, None."""
    columns = query.selected_columns
    # A few rows at a time: thousands alive at once would keep the garbage collector busy.
    values: list[list[Any]] = [[] for _ in columns]
    for rows in connection.execute(query, parameters).partitions(_ROWS_AT_ONCE):
        for cells, more in zip(values, zip(*rows, strict=True), strict=True):
            cells.extend(more)
    named = zip(columns, values, strict=True)
    return pd.DataFrame({column.name: _as_array(cells, column.type) for column, cells in named})


def _as_array(cells: Sequence[Any], kind: Any) -> np.ndarray:
    if isinstance(kind, sa.Date):
        # Many times quicker than letting NumPy or pandas convert the objects.
        numbers = [day.toordinal() - _EPOCH if day else _NOT_A_TIME for day in cells]
        return np.array(numbers, np.int64).view("datetime64[D]").astype("datetime64[s]")
    types = {sa.Float: float, sa.Boolean: bool, sa.Integer: int}
    return np.array(cells, next((to for of, to in types.items() if isinstance(kind, of)), object))


def insert_row(connection: sa.Connection, insert: sa.Insert) -> int:
    """Insert a row and return its id, without RETURNING where SQLite is too old for that."""
    key: Any = connection.execute(insert).inserted_primary_key
    return key[0]
