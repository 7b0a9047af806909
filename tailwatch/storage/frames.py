"""Between query results and pandas, with one type for each kind of column."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

_EPOCH = date(1970, 1, 1).toordinal()
_NOT_A_TIME = np.iinfo(np.int64).min


def read_columns(connection: sa.Connection, query: sa.Select) -> dict[str, np.ndarray]:
    """NULL becomes NaN, NaT or, in text, None."""
    columns = query.selected_columns
    values = list(zip(*connection.execute(query).all(), strict=True)) or [()] * len(columns)
    return {
        column.name: _as_array(cells, column.type)
        for column, cells in zip(columns, values, strict=True)
    }


def read_frame(connection: sa.Connection, query: sa.Select) -> pd.DataFrame:
    return pd.DataFrame(read_columns(connection, query))


def _as_array(cells: Sequence[Any], kind: Any) -> np.ndarray:
    if isinstance(kind, sa.Date):
        # Many times quicker than letting NumPy or pandas convert the objects.
        numbers = [day.toordinal() - _EPOCH if day else _NOT_A_TIME for day in cells]
        return np.array(numbers, np.int64).view("datetime64[D]").astype("datetime64[s]")
    types = {sa.Float: float, sa.Boolean: bool, sa.Integer: int}
    return np.array(cells, next((to for of, to in types.items() if isinstance(kind, of)), object))


def as_dates(days: Any) -> list[date]:
    return np.asarray(days).astype("datetime64[D]").tolist()


def as_rows(frame: pd.DataFrame, names: Sequence[str], **constants: Any) -> list[dict[str, Any]]:
    """Parameters for an insert. NaN becomes NULL, which SQLite would do and PostgreSQL not."""
    columns = [_as_cells(frame[name].to_numpy()) for name in names]
    return [dict(zip(names, row, strict=True), **constants) for row in zip(*columns, strict=True)]


def _as_cells(values: np.ndarray) -> list[Any]:
    if values.dtype.kind == "M":
        return as_dates(values)
    return [None if cell != cell else cell for cell in values.tolist()]
