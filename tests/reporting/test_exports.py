import csv
import io
import json
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tailwatch.errors import InputError
from tailwatch.reporting.exports import export_pieces


def export_bytes(frame, format):
    return b"".join(export_pieces([frame], format))


def csv_rows(frame):
    return list(csv.reader(io.StringIO(export_bytes(frame, "csv").decode(), newline="")))


def parquet_table(frame):
    return pq.read_table(io.BytesIO(export_bytes(frame, "parquet")))


@pytest.fixture(params=["timestamps", "dates"])
def frame(request):
    days = [date(2024, 2, 29), None]
    return pd.DataFrame(
        {
            "asset": ["=α", None],
            "resolved_on": pd.to_datetime(days) if request.param == "timestamps" else days,
            "alpha": [-0.1 - 0.2, np.nan],
            "n": [365, -1],
            "clipped": [True, False],
        },
        index=[7, 7],
    )


def test_csv(frame):
    assert export_bytes(frame, "csv").decode() == (
        "asset,resolved_on,alpha,n,clipped\n"
        "'=α,2024-02-29,-0.30000000000000004,365,True\n"
        ",,,-1,False\n"
    )


def test_json(frame):
    assert json.loads(export_bytes(frame, "json")) == [
        {
            "asset": "=α",
            "resolved_on": "2024-02-29",
            "alpha": -0.1 - 0.2,
            "n": 365,
            "clipped": True,
        },
        {"asset": None, "resolved_on": None, "alpha": None, "n": -1, "clipped": False},
    ]


def test_parquet(frame):
    table = parquet_table(frame)
    assert table.schema.types == [pa.string(), pa.date32(), pa.float64(), pa.int64(), pa.bool_()]
    assert table.to_pydict() == {
        "asset": ["=α", None],
        "resolved_on": [date(2024, 2, 29), None],
        "alpha": [-0.1 - 0.2, None],
        "n": [365, -1],
        "clipped": [True, False],
    }


def test_an_empty_table_keeps_its_columns(frame):
    empty = frame.iloc[:0]
    assert csv_rows(empty) == [list(frame)]
    assert json.loads(export_bytes(empty, "json")) == []
    assert parquet_table(empty).schema == parquet_table(frame).schema


def test_a_time_of_day_is_kept():
    frame = pd.DataFrame({"sent": pd.to_datetime(["2024-01-02 03:04:05", None], utc=True), "n": 1})
    assert csv_rows(frame)[1:] == [["2024-01-02T03:04:05+00:00", "1"], ["", "1"]]
    assert [row["sent"] for row in json.loads(export_bytes(frame, "json"))] == [
        "2024-01-02T03:04:05+00:00",
        None,
    ]
    assert parquet_table(frame)["sent"][0].as_py() == frame["sent"][0]


def test_json_has_no_infinity():
    assert json.loads(export_bytes(pd.DataFrame({"x": [np.inf]}), "json")) == [{"x": None}]


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_floats_read_back_exactly(values):
    frame = pd.DataFrame({"x": values})
    assert [float(cell) for (cell,) in csv_rows(frame)[1:]] == values
    assert [row["x"] for row in json.loads(export_bytes(frame, "json"))] == values


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_formulas_stay_text_in_csv(dtype):
    formulas = ["=1+1", "+A1", "-1+1", "@SUM(A1)", " =1", "\t1", "＝1", '=T("a,b")']
    harmless = ["-1.5", "-2e-3", "a=b", "BTC/USD"]
    rows = csv_rows(pd.DataFrame({"=name": formulas + harmless}, dtype=dtype))
    assert [cell for (cell,) in rows] == ["'=name", *(f"'{f}" for f in formulas), *harmless]


def test_a_line_break_cannot_start_a_row_with_a_formula():
    frame = pd.DataFrame({"name": ["a\r=1+1", "a\n=1+1"], "mixed": [-1.5, "-x"]})
    assert csv_rows(frame)[1:] == [["a\n=1+1", "-1.5"], ["a\n=1+1", "'-x"]]


def test_a_semicolon_cannot_start_a_cell_with_a_formula():
    frame = pd.DataFrame({"name": ["a;=1+1", "a\t@b", "fell; then rose"]})
    assert csv_rows(frame)[1:] == [["a;'=1+1"], ["a\t'@b"], ["fell; then rose"]]


def test_an_unknown_format_is_refused(frame):
    with pytest.raises(InputError, match="csv, json or parquet"):
        export_bytes(frame, "xlsx")


@pytest.mark.parametrize("format", ["csv", "json", "parquet"])
def test_frames_end_to_end_read_as_their_whole(format):
    whole = pd.DataFrame({"asset": ["a", "=b", "c"], "loss": [0.1, 0.2, 0.3]})
    empty = whole[:0].astype(object)
    joined = b"".join(export_pieces([empty, whole[:2], empty, whole[2:]], format))
    if format == "parquet":
        pd.testing.assert_frame_equal(pd.read_parquet(io.BytesIO(joined)), whole)
    else:
        assert joined == export_bytes(whole, format)
