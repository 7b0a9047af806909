"""One reader for a run, and seeded damage to files of every format."""

import gc
import json
import pickle
import random
import tracemalloc
import zipfile
from io import BytesIO

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tailwatch.errors import InputError
from tailwatch.sources.files import FileReader, ReadOptions, read_file, read_prices
from tailwatch.sources.files.grid import Exact, Rows, cell
from tests.sources.files.examples import (
    DOCUMENTS,
    FRAME,
    LONG,
    PLAIN,
    VENDORS,
    WIDE,
    assert_closes,
    rows,
    sheet_of,
    write,
)
from tests.sources.files.workbooks import ods, xls, xlsb, xlsx, zipped


@pytest.mark.parametrize("text", [WIDE, LONG])
def test_a_file_is_read_once_whatever_comes_between(tmp_path, text):
    path, reader = write(tmp_path, text), FileReader()
    expected = read_file(path, ReadOptions(column="B"))
    first = reader.read(path, ReadOptions(column="B")).values
    first.iloc[:] = 0
    path.unlink()
    for number in range(20):
        reader.read(write(tmp_path, PLAIN, f"{number}.csv"))
    with pytest.raises(InputError, match="--column"):
        reader.read(path, ReadOptions(column="Z"))
    again = reader.read(path, ReadOptions(column="B"))
    assert_closes(again.values)
    assert again.notes == expected.notes
    with pytest.raises(InputError, match="no such file"):
        pickle.loads(pickle.dumps(reader)).read(path)


def test_a_broken_file_is_tried_once(tmp_path):
    path, reader = write(tmp_path, "<html>"), FileReader()
    for column in "AB":
        with pytest.raises(InputError, match=r"prices\.csv: This is a web page"):
            reader.read(path, ReadOptions(column=column))
        path.write_text(WIDE)


def test_files_do_not_pile_up(tmp_path, request):
    reader, held = FileReader(), []
    gc.freeze()  # Or each collection would walk all that earlier tests have imported.
    request.addfinalizer(gc.unfreeze)
    tracemalloc.start()
    for number in range(60):
        reader.read(write(tmp_path, PLAIN, f"{number}.csv"))
        if number in (19, 59):
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[1] < 1.5 * held[0]


_CELLS = st.text("a1 é€\n,", max_size=3) | st.just(Exact("1.5"))


@given(st.lists(st.lists(_CELLS, min_size=1, max_size=4), min_size=1, max_size=5))
def test_packed_rows_are_the_rows_that_were_packed(table):
    packed = Rows.of(table)
    assert list(packed) == table
    assert list(packed.without_blanks()) == [row for row in table if "".join(row).strip()]
    for column in range(5):
        assert packed[::-1].column(column) == [cell(row, column) for row in table[::-1]]
    assert list(map(type, packed.column(0))) == [type(row[0]) for row in table]
    text = "\n".join(map(",".join, table))
    assert list(Rows.split(text, ",")) == [line.split(",") for line in text.split("\n")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2021-02-01,1.5," * 60_000, "100,000 cells in one row"),
        ("date" + ",x" * 50_000 + "\n" + rows("{d:%F},{c}") * 10, "10,000,000 cells"),
    ],
    ids=["one row", "one long row"],
)
def test_a_row_far_longer_than_a_tables_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_prices(write(tmp_path, text))


_PIECES = [*(bytes([byte]) for byte in b',;"\n\t 0-.:e%[]{}<>\0\x1f\xff'), b"9" * 30, "²٣".encode()]


def damaged(data, rng):
    if data.startswith(b"PK") and rng.random() < 0.9:
        with zipfile.ZipFile(BytesIO(data)) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choice(list(parts))
        return zipped(parts | {name: damaged(parts[name], rng)})
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(min(len(data), rng.choice([60, 10**6])) + 1)
        stop = start + rng.choice([0, 1, 1, 1, 8, 200, 10**6])
        piece = rng.choice([rng.choice(_PIECES), rng.randbytes(1), data[start:stop][:200], b""])
        data = data[:start] + piece * rng.choice([1, 1, 1, 2, 50]) + data[stop:]
        if rng.random() < 0.1:
            data = data.replace(rng.choice(_PIECES), rng.choice(_PIECES))
    return data


def fuzz(folder, samples, seeds):
    """Damage gives a valid series or an InputError."""
    for seed in seeds:
        rng = random.Random(seed)
        path = write(folder, damaged(rng.choice(samples), rng))
        chosen = {"column": rng.choice(["B", 2, "A:open", ""]), "date_column": rng.randint(1, 3)}
        chosen |= {"sheet": 1, "resample": True, "decimal": ",", "date_order": "mdy"}
        options = ReadOptions(**{key: chosen[key] for key in chosen if rng.random() < 0.1})
        try:
            values = read_file(path, options, returns=rng.random() < 0.2).values
        except InputError as error:
            assert len(str(error).encode()) < 20_000, seed  # noqa: PT017
            continue
        assert len(values), seed
        assert np.isfinite(values).all(), seed
        assert values.index.is_unique, seed
        assert values.index.is_monotonic_increasing, seed


def tables():
    texts = [*VENDORS.values(), *[WIDE, LONG] * 5, *map(json.dumps, DOCUMENTS.values())]
    return [*(text.encode() for text in texts), *[FRAME.to_parquet(), zipped({"p.csv": PLAIN})] * 3]


def workbooks():
    return [form(Data=sheet_of("c")) for form in (xlsx, xls, xlsb, ods)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("samples", "count"),
    [
        (tables, 120),
        (workbooks, 6),
        pytest.param(tables, 4000, marks=pytest.mark.slow),
        pytest.param(workbooks, 120, marks=pytest.mark.slow),
    ],
)
def test_damaged_files_give_no_traceback(tmp_path, samples, count):
    fuzz(tmp_path, samples(), range(count))
