"""Reading a Parquet or Feather file into a grid."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd
import pyarrow as pa

from tailwatch.errors import InputError
from tailwatch.sources.files.grid import Exact, Grid, Rows
from tailwatch.sources.files.size_limits import Budget

STARTS = (b"PAR1", b"ARROW1", b"FEA1")
_BATCH_CELLS = 500_000
_LONGEST_TEXT = 300


def read_arrow(data: bytes, budget: Budget) -> Grid:
    kind, read = ("Parquet", _parquet) if data.startswith(b"PAR1") else ("Feather", _feather)
    try:
        schema, batches = read(data, budget)
        flat = [(c, field) for c, field in enumerate(schema) if not pa.types.is_nested(field.type)]
        rows = Rows.of(_rows(batches, flat))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError, KeyError) as error:
        raise InputError(f"The {kind} file is damaged ({error}). Write it again.") from error
    header = ["" if field.name.startswith("__index_level_") else field.name for _, field in flat]
    return Grid(rows, unit="row", header=header)


def _parquet(data: bytes, budget: Budget) -> tuple[pa.Schema, Iterable[pa.RecordBatch]]:
    import pyarrow.parquet as pq

    metadata = pq.read_metadata(pa.BufferReader(data))
    groups = list(map(metadata.row_group, range(metadata.num_row_groups)))
    rows, width = metadata.num_rows, metadata.num_columns
    budget.spend(unpacked=sum(g.total_byte_size for g in groups), rows=rows, cells=rows * width)
    chunks = (group.column(column) for group in groups for column in range(width))
    delta = {c.path_in_schema for c in chunks if any("BYTE_ARRAY" in e for e in c.encodings)}
    schema = metadata.schema.to_arrow_schema()
    flat = [field for field in schema if not pa.types.is_nested(field.type)]
    names = [field.name for field in flat]
    # As a dictionary, a long text that fills a million rows is still held once. Delta-encoded
    # text cannot be read so, and is taken a few rows at a time.
    file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=list(set(names) - delta))
    size = 16 if delta else max(1, _BATCH_CELLS // max(1, width))
    return pa.schema(flat), file.iter_batches(size, columns=names, use_threads=False)


def _feather(data: bytes, budget: Budget) -> tuple[pa.Schema, Iterable[pa.RecordBatch]]:
    from pyarrow import dataset, feather

    if data.startswith(b"ARROW1"):  # It may be compressed, so it is counted before it is unpacked.
        file = dataset.IpcFileFormat().make_fragment(pa.py_buffer(data))
        Budget().spend(rows=(rows := file.count_rows()), cells=rows * len(file.physical_schema))
    table = feather.read_table(pa.BufferReader(data), use_threads=False)
    table.validate(full=True)
    budget.spend(unpacked=table.nbytes, rows=len(table), cells=len(table) * table.num_columns)
    return table.schema, table.to_batches(max(1, _BATCH_CELLS // max(1, table.num_columns)))


def _rows(batches: Iterable[Any], fields: list[tuple[int, pa.Field]]) -> Iterator[tuple[str, ...]]:
    for batch in batches:
        yield from zip(*(_texts(batch.column(c), field) for c, field in fields), strict=True)


def _texts(array: Any, field: pa.Field) -> list[str]:
    kind, marks = array.type, field.metadata or {}
    if pa.types.is_dictionary(kind):
        texts = _texts(array.dictionary, field)
        return ["" if code is None else texts[code] for code in array.indices.to_pylist()]
    values = array.to_pylist()
    if marks.get(b"ARROW:extension:name") == b"pandas.period" or hasattr(kind, "freq"):
        freq = getattr(kind, "freq", None) or json.loads(marks[b"ARROW:extension:metadata"])["freq"]
        values = [None if n is None else pd.Period(ordinal=n, freq=freq) for n in values]
    elif pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        return ["" if value is None else Exact(value) for value in values]
    values = (v.decode(errors="replace") if isinstance(v, bytes) else v for v in values)
    return ["" if value is None else str(value)[:_LONGEST_TEXT] for value in values]
