"""A table as the bytes of a CSV, JSON or Parquet file."""

import json
import re
import tempfile
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from tailwatch.errors import InputError

# Known by name, because a column with no value in it does not show its type.
_DAY_COLUMNS = ("date", "window_start", "resolved_on")
# These hold JSON as text, which a JSON export holds as objects.
_JSON_COLUMNS = ("figures",)
# Spreadsheets skip leading blanks, and East Asian editions accept the full-width signs.
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
# Where the list separator is a semicolon or a tab, a spreadsheet starts a new cell after one.
_INNER_FORMULA = re.compile(r"(?<=[;\t])(?=[=+\-@＝＋－＠])")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def export_pieces(frames: Iterable[pd.DataFrame], format: str) -> Iterator[bytes]:
    """Encode frames with the same columns as one table, a frame at a time, without their index.

    Text formats are UTF-8. Days are ISO dates, or Parquet dates, and floats read back exactly.
    JSON is a list of records, with null for what is missing or infinite. In CSV, text that a
    spreadsheet would run as a formula gets a leading apostrophe; the other formats keep all text
    as it is.
    """
    writers = {"csv": _csv, "json": _json, "parquet": _parquet}
    if format not in writers:
        raise InputError(f"Unknown export format {format!r}. Choose csv, json or parquet.")
    return writers[format](_with_rows(frames))


def _with_rows(frames: Iterable[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """Drop empty frames, which do not show their columns' types. If all are empty, keep one."""
    found = False
    for frame in frames:
        if len(frame):
            found = True
            yield frame.reset_index(drop=True)
    if not found:
        yield frame


def _csv(frames: Iterable[pd.DataFrame]) -> Iterator[bytes]:
    for number, frame in enumerate(frames):
        table = pd.DataFrame(
            {name: _without_formulas(_with_iso_dates(frame[name])) for name in frame}
        )
        header = False if number else [_as_plain_text(str(name)) for name in frame]
        yield table.to_csv(index=False, header=header, lineterminator="\n").encode()


def _json(frames: Iterable[pd.DataFrame]) -> Iterator[bytes]:
    # Not DataFrame.to_json, which keeps at most 15 digits.
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=_plain).encode
    begun = False
    for frame in frames:
        names = [str(name) for name in frame]
        columns = [_with_nulls(_with_iso_dates(frame[name])) for name in frame]
        for place in (names.index(name) for name in _JSON_COLUMNS if name in names):
            columns[place] = [text and json.loads(text) for text in columns[place]]
        lines = [encode(dict(zip(names, row, strict=True))) for row in zip(*columns, strict=True)]
        if lines:
            yield ((",\n" if begun else "[\n") + ",\n".join(lines)).encode()
            begun = True
    yield b"\n]\n" if begun else b"[]\n"


def _parquet(frames: Iterable[pd.DataFrame]) -> Iterator[bytes]:
    import pyarrow.parquet as pq

    tables = map(_arrow_table, frames)
    first = next(tables)
    with tempfile.TemporaryFile() as draft:
        with pq.ParquetWriter(draft, first.schema) as writer:
            for table in chain([first], tables):
                writer.write_table(table)
        draft.seek(0)
        yield from iter(partial(draft.read, 1 << 20), b"")


def _arrow_table(frame: pd.DataFrame) -> Any:
    import pyarrow as pa

    columns = {}
    for name in frame:
        days = _as_days(frame[name])
        column = pa.array(frame[name] if days is None else days, from_pandas=True)
        # One schema for every export, so that the files can be read together.
        is_text = pa.types.is_null(column.type) or pa.types.is_large_string(column.type)
        columns[str(name)] = column.cast(pa.string()) if is_text else column
    return pa.table(columns)


def _as_moments(column: pd.Series) -> pd.Series | None:
    if pd.api.types.infer_dtype(column) in ("date", "datetime", "datetime64"):
        return pd.to_datetime(column)
    if column.name in _DAY_COLUMNS and column.isna().all():
        return pd.Series(pd.NaT, index=column.index, dtype="datetime64[s]")
    return None


def _as_days(column: pd.Series) -> np.ndarray | None:
    """Return the column as days, or None if it holds anything else, times of day included."""
    moments = _as_moments(column)
    if moments is None or moments.dt.tz is not None:
        return None
    exact = moments.to_numpy()
    days = exact.astype("datetime64[D]")
    return days if ((days == exact) | np.isnat(days)).all() else None


def _with_iso_dates(column: pd.Series) -> pd.Series:
    days = _as_days(column)
    if days is not None:
        distinct, codes = np.unique(days, return_inverse=True)
        texts = np.datetime_as_string(distinct).astype(object)
        texts[np.isnat(distinct)] = None
        return pd.Series(texts[codes], dtype=object)
    moments = _as_moments(column)
    if moments is None:
        return column
    return moments.map(pd.Timestamp.isoformat, na_action="ignore")


def _with_nulls(column: pd.Series) -> list[Any]:
    values = column.to_numpy(dtype=object, copy=True)
    values[(column.isna() | column.isin([np.inf, -np.inf])).to_numpy()] = None
    return values.tolist()


def _plain(value: object) -> object:
    return value.item() if isinstance(value, np.generic) else str(value)


def _without_formulas(column: pd.Series) -> pd.Series:
    if pd.api.types.is_numeric_dtype(column):
        return column
    texts = (value for value in column.unique() if isinstance(value, str))
    changed = {text: safe for text in texts if (safe := _as_plain_text(text)) != text}
    if not changed:
        return column
    return pd.Series([changed.get(value, value) for value in column.tolist()], dtype=object)


def _as_plain_text(text: str) -> str:
    # Before Python 3.13 a lone carriage return is written unquoted, and would start a new row.
    text = re.sub(r"\r(?!\n)", "\n", text)
    text = _INNER_FORMULA.sub("'", text)
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
