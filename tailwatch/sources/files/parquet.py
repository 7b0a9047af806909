"""A Parquet file as a grid."""

from typing import Any

import pyarrow as pa

from tailwatch.errors import InputError
from tailwatch.sources.files.grid import Exact, Grid, Rows
from tailwatch.sources.files.size_limits import Budget

_BATCH_CELLS = 500_000


def read_parquet(data: bytes, budget: Budget) -> Grid:
    import pyarrow.parquet as pq

    try:
        metadata = pq.read_metadata(pa.BufferReader(data))
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        budget.spend(
            unpacked=sum(group.total_byte_size for group in groups),
            rows=metadata.num_rows,
            cells=metadata.num_rows * metadata.num_columns,
        )
        schema = metadata.schema.to_arrow_schema()
        flat = [field.name for field in schema if not pa.types.is_nested(field.type)]
        # As a dictionary, a long text that fills a million rows is still held once.
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=flat)
        size = max(1, _BATCH_CELLS // max(1, len(flat)))
        batches = file.iter_batches(size, columns=flat, use_threads=False)
        rows = Rows.of(
            row for batch in batches for row in zip(*map(_texts, batch.columns), strict=True)
        )
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"The Parquet file is damaged ({error}). Write it again.") from error
    header = ["" if name.startswith("__index_level_") else name for name in flat]
    return Grid(rows, unit="row", header=header)


def _texts(array: Any) -> list[str]:
    kind = array.type
    if pa.types.is_dictionary(kind):
        texts = [text[:300] for text in _texts(array.dictionary)]
        return ["" if code is None else texts[code] for code in array.indices.to_pylist()]
    numeric = pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind)
    convert = Exact if numeric else str
    return ["" if value is None else convert(value) for value in array.to_pylist()]
