"""JSON, workbooks, Parquet and archives; their size limits; and text encodings."""

import bz2
import gzip
import json
import lzma
import tarfile

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tailwatch.errors import InputError
from tailwatch.sources.files import read_file, read_prices, size_limits
from tailwatch.sources.files.encoding import decode_text
from tests.sources.files.examples import (
    BARS,
    CLOSES,
    DOCUMENTS,
    FRAME,
    PLAIN,
    assert_closes,
    assert_reads,
    day,
    rows,
    sheet_of,
    write,
)
from tests.sources.files.workbooks import xlsx, zipped


@pytest.mark.parametrize("service", DOCUMENTS)
def test_json_replies(tmp_path, service):
    assert_reads(tmp_path, json.dumps(DOCUMENTS[service]))


@pytest.mark.filterwarnings("ignore:.*date format")
@pytest.mark.parametrize("orient", ["split", "records", "index", "columns", "table", "values"])
@pytest.mark.parametrize("dates", ["iso", "epoch"])
def test_json_from_pandas(tmp_path, orient, dates):
    tables = [CLOSES.reset_index()]
    if orient not in ("records", "values"):
        tables += [FRAME, FRAME.reset_index()] + [CLOSES] * (orient != "columns")
    for table in tables:
        form = "iso" if orient == "table" else dates
        assert_reads(tmp_path, table.to_json(orient=orient, date_format=form))


def test_json_lines_with_a_cut_last_line(tmp_path):
    text = rows('{{"date": "{d:%F}", "close": {c}}}') + '{"date": "2021-03-29", "close": 1'
    reading = read_file(write(tmp_path, text))
    assert_closes(reading.values)
    assert "line 41" in reading.unreadable


def test_json_edited_by_hand(tmp_path):
    record = '{{"date": "{d:%F}", "close": {c},}}'
    assert_reads(tmp_path, "// closes\n[\n" + rows(record + ",") + "]")
    assert_reads(tmp_path, "# closes\r" + rows(record).replace("\n", "\r"))


def test_a_stored_number_has_no_thousands_mark(tmp_path):
    text = '[{"date": "2021-02-01", "close": 1.234, "change": "1,5%"}]'
    assert read_prices(write(tmp_path, text)).tolist() == [1.234]


@pytest.mark.parametrize(
    "table",
    [
        FRAME,
        FRAME.rename_axis(None),
        FRAME.reset_index(),
        FRAME.tz_localize("Asia/Tokyo"),
        FRAME.set_axis(FRAME.index.date),
        FRAME.assign(symbol="X", tags=[[1, 2]] * len(FRAME)),
        FRAME.set_axis(pd.MultiIndex.from_product([FRAME.columns, ["X"]]), axis=1),
    ],
)
def test_parquet(tmp_path, table):
    assert_reads(tmp_path, table.to_parquet())


def test_a_workbooks_one_sheet_of_prices_is_found(tmp_path):
    workbook = xlsx(
        About=[["Made on", BARS[0]["d"]], ["Rows", 40]],
        Dividends=[["Date", "Dividend"], *([bar["d"], 1.5] for bar in BARS[:9])],
        Data=[["Closes"], [], *([None, *row] for row in sheet_of("c")), ["Source: a bank"]],
    )
    assert "of 'Data'" in assert_reads(tmp_path, workbook)


def test_csv_pasted_into_one_column(tmp_path):
    assert_reads(tmp_path, xlsx(Data=[[line] for line in PLAIN.splitlines()]))


@pytest.mark.parametrize(
    "content",
    [
        xlsx(A=sheet_of("o"), B=sheet_of("c")),
        zipped({"a.csv": "date,close\n" + rows("{d:%F},{o}"), "daily/b.csv": PLAIN}),
        json.dumps({name: {day(b): {"close": b[k]} for b in BARS} for name, k in ("Ao", "Bc")}),
    ],
    ids=["xlsx", "zip", "json"],
)
def test_one_of_several_tables_must_be_named(tmp_path, content):
    for sheet in (None, "C"):
        with pytest.raises(InputError, match=r"--sheet\) to one of: .*'(B|daily/b.csv)'"):
            read_prices(write(tmp_path, content), sheet=sheet)
    assert_reads(tmp_path, content, sheet="B")
    assert_reads(tmp_path, content, column="B")


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda data: zipped({"p.csv": data, "__MACOSX/._p.csv": b"\0\5", "README.txt": "Hello."}),
        lambda data: zipped({"p.csv.gz": gzip.compress(data), "manual.pdf": "%PDF-1.4"}),
        lambda _: zipped({"p.xlsx": xlsx(A=sheet_of("c"))}),
    ],
)
def test_archives(tmp_path, pack):
    assert_reads(tmp_path, pack(PLAIN.encode()))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(PLAIN.encode())[:-30], "cannot be unpacked"),
        (zipped({"p.csv": PLAIN})[:-30], "cannot be unpacked"),
        (zipped({}), "no rows"),
        (zipped({"[Content_Types].xml": "<"}), "workbook is damaged"),
        (FRAME.to_parquet()[:-30], "Parquet file is damaged"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "workbook is damaged"),
        (gzip.compress(tarfile.TarInfo("p.csv").tobuf()), "tar archive"),
        (bytes(range(256)), "neither text"),
        ('[["2021-02-01", 1], ["2021-0', "JSON is broken at line 1"),
        ("[" * 100_000, "nested too deeply"),
        ('{"Note": "Rate limit reached"}', "Rate limit reached"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_broken_files(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_prices(write(tmp_path, content))


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_prices(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        read_prices(tmp_path)


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(size_limits.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 100,000,000 bytes"):
        read_prices(tmp_path / "large.csv")


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(PLAIN.encode() * 100),
        zipped({"p.csv": PLAIN * 100}),
        zipped({f"{number}.csv.gz": gzip.compress(PLAIN.encode() * 10) for number in range(10)}),
        xlsx(A=sheet_of("c") * 30),
        pd.DataFrame({"close": range(20_000)}).to_parquet(),
    ],
    ids=["gz", "zip", "many parts", "xlsx", "parquet"],
)
def test_what_expands_past_the_limit_is_refused(tmp_path, monkeypatch, content):
    monkeypatch.setattr(size_limits, "MAX_BYTES", 50_000)
    with pytest.raises(InputError, match="50,000 bytes once unpacked"):
        read_prices(write(tmp_path, content))


def test_too_many_rows_or_cells_are_refused(tmp_path):
    pq.write_table(
        pa.table({"close": pa.nulls(size_limits.MAX_ROWS + 1, "f8")}), tmp_path / "nulls"
    )
    for path in (tmp_path / "nulls", write(tmp_path, "1\n" * (size_limits.MAX_ROWS + 2))):
        with pytest.raises(InputError, match="1,000,000 rows"):
            read_prices(path)
    with pytest.raises(InputError, match="10,000,000 cells"):
        read_prices(write(tmp_path, ("2021-02-01" + ",1" * 1000 + "\n") * 10_001))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_decode_text(encoding):
    text = 'name = "Société Générale, 5 €"\n'
    assert decode_text(text.encode(encoding)) == text


@pytest.mark.parametrize(
    ("name", "page"), [("Газпром", "cp1251"), ("平安", "gbk"), ("zł", "cp1250")]
)
def test_decode_text_does_not_guess_other_code_pages(name, page):
    data = f"#\n{name}".encode(page)
    with pytest.raises(InputError, match=r"Line 2 .*Save the file as UTF-8"):
        decode_text(data)
    assert decode_text(data, page) == f"#\n{name}"
