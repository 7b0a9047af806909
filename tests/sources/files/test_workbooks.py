"""Workbooks of every format, and the traps that they can hold."""

import sys
from datetime import time

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tailwatch.errors import InputError
from tailwatch.sources.files import read_file, read_prices, workbook
from tests.sources.files.examples import (
    BARS,
    CLOSES,
    DAYS,
    assert_closes,
    assert_reads,
    sheet_of,
    write,
)
from tests.sources.files.workbooks import edited, ods, saved, strict_xlsx, xls, xlsb, xlsx

every_format = pytest.mark.parametrize("form", [xlsx, strict_xlsx, xls, xlsb, ods])


@every_format
def test_cells_keep_their_places(tmp_path, form):
    table = [[None], [None], *([None, None, *row] for row in sheet_of("c")), [None, "A remark"]]
    assert "table: row 44." in assert_reads(tmp_path, form(Data=table), column=4)


@every_format
def test_a_hidden_sheet_is_read_only_by_name(tmp_path, form):
    assert_reads(tmp_path, form(Hidden=sheet_of("o"), Shown=sheet_of("c")))
    assert_reads(tmp_path, form(Hidden=sheet_of("c"), Shown=sheet_of("o")), sheet="hidden")


@every_format
def test_an_error_value_is_never_a_price_or_a_day(tmp_path, form):
    table = sheet_of("c")
    table[1][0], table[9][1] = "#REF!", "#DIV/0!"
    reading = read_file(write(tmp_path, form(Data=table)))
    assert_closes(reading.values, CLOSES.drop(DAYS[[0, 8]]))
    assert "row 2 " in reading.unreadable
    if form in (xls, xlsb):
        assert "Skipped 1 row without a value: row 10." in reading.notes
    else:
        assert "row 10 ('#DIV/0!' is not a number)" in reading.unreadable


@pytest.mark.parametrize(
    "cells",
    [
        lambda bar: [int(f"{bar['d']:%Y%m%d}"), None],
        lambda bar: [bar["t"] * 10**9, None],
        lambda bar: [bar["d"], time(16)],
        lambda bar: [bar["d"].replace(hour=23, minute=59, second=59), None],
    ],
)
def test_dates_as_numbers_and_times(tmp_path, cells):
    table = [["Date", "At", "Close"], *([*cells(bar), bar["c"]] for bar in BARS)]
    assert_reads(tmp_path, xlsx(Data=table))


def test_days_counted_from_1904(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.epoch = CALENDAR_MAC_1904
    for row in sheet_of("c"):
        workbook.active.append(row)
    workbook.create_chartsheet()
    assert_reads(tmp_path, saved(workbook))


@pytest.mark.parametrize("extent", ["A1:A2", "A1:XFD1048576"])
def test_a_wrong_declared_extent_changes_nothing(tmp_path, extent):
    assert_reads(tmp_path, edited(xlsx(Data=sheet_of("c")), ("A1:B41", extent)))


def with_stray_cell(place):
    row = place.lstrip("CDFUX")
    stray = f'<row r="{row}"><c r="{place}"><v>1</v></c></row></sheetData>'
    return edited(xlsx(Data=sheet_of("c")), ("</sheetData>", stray))


def test_a_stray_cell_in_the_last_row_is_a_remark(tmp_path):
    assert_reads(tmp_path, with_stray_cell("C1048576"))


@pytest.mark.skipif(sys.platform != "linux", reason="the limit on memory is Linux's")
@pytest.mark.parametrize(
    "make",
    [
        lambda: with_stray_cell("XFD1048576"),
        lambda: with_stray_cell("CU1000000"),  # Three gigabytes, which calamine would allow.
        lambda: edited(
            ods(Data=[["x" * 100_000]]),
            ("<table:table-row>", '<table:table-row table:number-rows-repeated="1000000">'),
        ),
    ],
)
def test_a_tiny_file_cannot_take_all_memory(tmp_path, make):
    with pytest.raises(InputError, match="limit of memory"):
        read_prices(write(tmp_path, make()))


def test_a_password_is_named(tmp_path):
    manifest = "<manifest:file-entry><manifest:encryption-data/></manifest:file-entry>"
    with pytest.raises(InputError, match="has a password"):
        read_prices(write(tmp_path, edited(ods(Data=sheet_of("c")), ("<a/>", manifest))))


def test_a_panic_is_a_damaged_workbook(tmp_path, monkeypatch):
    (tmp_path / "python_calamine.py").write_text(
        "SheetTypeEnum = SheetVisibleEnum = None\n"
        "class CalamineWorkbook:\n"
        "    def from_filelike(file): raise BaseException('index out of bounds')\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match=r"damaged .*index out of bounds"):
        read_prices(write(tmp_path, xls(Data=sheet_of("c"))))


def test_reading_that_takes_too_long_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_SECONDS", 0)
    with pytest.raises(InputError, match="took too long"):
        read_prices(write(tmp_path, xls(Data=sheet_of("c"))))
