"""Reading and writing long columns as NumPy arrays, with as few Python objects as possible.

A daily run reads every asset's whole history, and a first run writes ten thousand rows for each.
Row by row through SQLAlchemy, that would take longer than all the statistics.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError

_POSTGRES_EPOCH = np.datetime64("2000-01-01")
_SQLITE_TYPES = {sa.Date: "S10", sa.Double: "f8", sa.Boolean: "?"}


def read_arrays(
    connection: sa.Connection, query: sa.Select, parameters: Mapping[str, Any]
) -> dict[str, np.ndarray]:
    """Read columns of days, floats, booleans or text, sorted by the one called `date`.

    Only a float may be NULL, and it becomes NaN.
    """
    read = _read_sqlite if connection.dialect.name == "sqlite" else _read_postgres
    columns = read(connection, query, parameters)
    order = np.argsort(columns["date"].view(np.int64), kind="stable")
    return {name: values[order] for name, values in columns.items()}


def read_floats(
    connection: sa.Connection, query: sa.Select, parameters: Mapping[str, Any]
) -> np.ndarray:
    """Read a query's only column as floats, in the query's order."""
    with connection.execute(query, parameters) as result, _as_sqlalchemy_errors(connection):
        return np.fromiter(chain.from_iterable(result.cursor), float)  # type: ignore[arg-type]


def _read_sqlite(
    connection: sa.Connection, query: sa.Select, parameters: Mapping[str, Any]
) -> dict[str, np.ndarray]:
    with connection.execute(query, parameters) as result, _as_sqlalchemy_errors(connection):
        rows = np.fromiter(result.cursor, _row_type(query))  # type: ignore[call-overload]
    return {
        name: rows[name].astype("datetime64[D]") if rows.dtype[name].kind == "S" else rows[name]
        for name in rows.dtype.names
    }


@cache
def _row_type(query: sa.Select) -> np.dtype:
    columns = query.selected_columns
    return np.dtype([(each.name, _SQLITE_TYPES.get(type(each.type), "O")) for each in columns])


def _read_postgres(
    connection: sa.Connection, query: sa.Select, parameters: Mapping[str, Any]
) -> dict[str, np.ndarray]:
    def unpack(kind: Any, packed: Any) -> np.ndarray:
        if isinstance(kind, sa.Date):
            return _POSTGRES_EPOCH + np.frombuffer(packed or b"", ">i4")
        if isinstance(kind, sa.Float):
            return np.frombuffer(packed or b"", ">f8").astype(float)
        if isinstance(kind, sa.Boolean):
            return np.frombuffer(packed or b"", bool)
        return np.array(packed or [], object)

    row = connection.execute(_packed(query), parameters).one()
    columns = zip(query.selected_columns, row, strict=True)
    return {column.name: unpack(column.type, packed) for column, packed in columns}


@cache
def _packed(query: sa.Select) -> sa.Select:
    """Wrap a query so that it returns one row, with each column's values joined in binary form."""

    def pack(column: Any) -> Any:
        if isinstance(column.type, sa.Date):
            cell: Any = sa.func.date_send(column)
        elif isinstance(column.type, sa.Float):
            cell = sa.func.float8send(sa.func.coalesce(column, sa.literal_column("'NaN'")))
        elif isinstance(column.type, sa.Boolean):
            cell = sa.func.boolsend(column)
        else:
            return sa.func.json_agg(column)
        return sa.func.string_agg(cell, sa.literal_column("''"))

    return sa.select(*map(pack, query.subquery().columns))


def joined_days(day: Any, condition: Any, *, is_sqlite: bool) -> sa.ColumnElement[Any]:
    """Build an aggregate that joins the days of the rows that meet `condition` into one value."""
    cell = sa.type_coerce(day, sa.Text) if is_sqlite else sa.func.date_send(day)
    join = sa.func.group_concat if is_sqlite else sa.func.string_agg
    return join(sa.case((condition, cell)), sa.literal_column("''"))


def split_days(joined: str | bytes | None) -> np.ndarray:
    """Split a value of `joined_days` into its days, in ascending order."""
    if isinstance(joined, str):
        days = np.frombuffer(joined.encode(), "S10").astype("datetime64[D]")
    else:
        days = _POSTGRES_EPOCH + np.frombuffer(joined or b"", ">i4")
    return np.sort(days.view(np.int64)).view(days.dtype)


def is_one_of_days(day: Any, parameter: str, *, is_sqlite: bool) -> sa.ColumnElement[bool]:
    """Build `day IN (…)` for any number of days, bound as one parameter from `as_day_list`."""
    days: Any = sa.bindparam(parameter, type_=sa.Text)
    if is_sqlite:
        return day.in_(sa.select(sa.func.json_each(days).table_valued("value")))
    return day == sa.any_(sa.cast(days, sa.ARRAY(sa.Date)))


def as_day_list(days: np.ndarray, *, is_sqlite: bool) -> str:
    listed = json.dumps(np.datetime_as_string(days, unit="D").tolist())
    return listed if is_sqlite else f"{{{listed[1:-1]}}}"


def insert_arrays(connection: sa.Connection, table: Any, columns: Mapping[str, Any]) -> None:
    """Insert all of a table's columns, which are arrays of one length. NaN becomes NULL."""
    names = table.__table__.columns.keys()
    rows = list(zip(*(_as_cells(columns[name]) for name in names), strict=True))
    if not rows:
        return
    quoted = ", ".join(map(connection.dialect.identifier_preparer.quote, names))
    target = f"{table.__tablename__} ({quoted})"
    if connection.dialect.name == "sqlite":
        marks = ", ".join("?" * len(names))
        connection.exec_driver_sql(f"INSERT INTO {target} VALUES ({marks})", rows)
        return
    driver: Any = connection.connection.driver_connection
    with (
        _as_sqlalchemy_errors(connection),
        driver.cursor() as cursor,
        cursor.copy(f"COPY {target} FROM STDIN") as copy,
    ):
        for row in rows:
            copy.write_row(row)


def _as_cells(values: np.ndarray) -> list[Any]:
    if values.dtype.kind == "M":
        return np.datetime_as_string(values, unit="D").tolist()
    if values.dtype.kind == "f" and (missing := np.isnan(values)).any():
        return np.where(missing, None, values).tolist()  # type: ignore[call-overload]
    return values.tolist()


@contextmanager
def _as_sqlalchemy_errors(connection: sa.Connection) -> Iterator[None]:
    """Convert the errors of direct calls to the driver, so that they are handled like any other."""
    try:
        yield
    except connection.dialect.loaded_dbapi.Error as error:
        lost = connection.dialect.is_disconnect(error, connection.connection, None)
        if lost:
            connection.invalidate()
        raise DBAPIError(None, None, error, connection_invalidated=lost) from None
