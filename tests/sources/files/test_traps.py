"""Split factors, signs, cover sheets, and what the libraries leave to the reader."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from pyarrow import feather

from tailwatch.errors import InputError
from tailwatch.sources.files import read_prices, size_limits
from tailwatch.sources.holdings.reader import read_holdings
from tests.sources.files.examples import BARS, CLOSES, DAYS, assert_reads, rows, sheet_of, write
from tests.sources.files.workbooks import saved, xlsx

BEFORE, ON = np.arange(40) < 25, np.arange(40) == 25
FACTORS = {
    "CFACPR": np.where(BEFORE, 4, 1),
    "ajexdi": np.where(BEFORE, 8, 2),
    "adj_factor": np.where(BEFORE, 1.5, 6),
    "splitFactor": np.where(ON, 4, 1),
    "Stock Splits": np.where(ON, 4, 0),
    "AdjustmentFactor": np.where(ON, 0.25, 1),
    "Split": np.where(ON, "4:1", ""),
}
RAW = CLOSES * np.where(BEFORE, 4, 1)


@pytest.mark.parametrize("name", FACTORS)
@pytest.mark.parametrize("closes", [RAW, CLOSES], ids=["raw", "adjusted already"])
def test_a_split_factor_is_applied_once(tmp_path, name, closes):
    text = closes.to_frame().assign(**{name: FACTORS[name]})[::-1].to_csv()
    assert ("Adjusted" in assert_reads(tmp_path, text)) == (closes is RAW)


def test_the_plain_close_beside_an_adjusted_one_is_as_written(tmp_path):
    text = RAW.to_frame().assign(adjClose=CLOSES, splitFactor=FACTORS["splitFactor"]).to_csv()
    assert read_prices(write(tmp_path, text), "close").tolist() == RAW.tolist()


def test_a_factor_that_is_a_price_adjusts_nothing(tmp_path):
    text = CLOSES.to_frame().assign(**{"Momentum factor": CLOSES * 2}).to_csv()
    assert_reads(tmp_path, text, column="close")


@pytest.mark.parametrize("every", [2, 30])
def test_crsp_minus_signs_are_dropped(tmp_path, every):
    signed = CLOSES * np.where(np.arange(40) % every, 1, -1)
    assert "minus" in assert_reads(tmp_path, signed.rename("PRC").to_csv())


@pytest.mark.parametrize("amount", ["{}億円", "{} Mio. EUR", "${}bn"])
def test_amounts_are_no_tickers(tmp_path, amount):
    bars = [bar | {"a": amount.format(int(bar["c"]) // 3)} for bar in BARS]
    text = rows("{d:%F},{o},{a}", [bar | {"a": amount.format(bar["v"])} for bar in BARS[::5]])
    assert_reads(tmp_path, text + rows("{d:%F},{c},{a}", bars), column=2, duplicates="last")


def test_a_guessed_encoding_is_named_in_a_refusal(tmp_path):
    text = "基準日,基準価額(円),基準価額（再投資）(円)\n" + rows("{d:%F},{c},{o}")
    with pytest.raises(InputError, match=r"基準価額.*cp932.*--encoding"):
        read_prices(write(tmp_path, text.encode("cp932")))


COVER = [["Sheet", "Series", "Latest"], ["Data", 1, DAYS[-1]], *[["A remark"]] * 6]
COVER += [["Next release", 2, DAYS[-2]]]


def test_a_cover_sheet_is_no_table(tmp_path):
    assert_reads(tmp_path, xlsx(Contents=COVER, Data=sheet_of("c")))
    odd = [["Date", "Oil"], *([f"{bar['d']:%Y_%j}", bar["c"]] for bar in BARS)]
    with pytest.raises(InputError, match="--date-format"):
        read_prices(write(tmp_path, xlsx(Contents=COVER, Data=odd)))
    assert_reads(tmp_path, xlsx(Contents=COVER, Data=odd), date_format="%Y_%j")


def test_unformatted_serial_numbers_count_from_the_workbooks_day_zero(tmp_path):
    table = [["Date", "Close"]]
    table += [[(bar["d"] - pd.Timestamp("1904-01-01")).days, bar["c"]] for bar in BARS]
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    new.epoch, old.dates_1904, sheet = CALENDAR_MAC_1904, True, old.add_sheet("Data")
    for position, row in enumerate(table):
        new.active.append(row)
        for column, value in enumerate(row):
            sheet.write(position, column, value)
    assert_reads(tmp_path, saved(new))
    assert_reads(tmp_path, saved(old))


def test_formulas_without_values_are_named(tmp_path):
    prices = xlsx(Data=[["Date", "Close"], *([day, "=1+1"] for day in DAYS)])
    with pytest.raises(InputError, match="formulas that were saved without"):
        read_prices(write(tmp_path, prices))
    holdings = xlsx(Data=[["Symbol", "Units"], ["A", 1], ["B", "=1+1"]])
    with pytest.raises(InputError, match=r"'B' has no quantity.*formulas"):
        read_holdings(write(tmp_path, holdings))


def written(save, table, **options):
    save(table, buffer := io.BytesIO(), **options)
    return buffer.getvalue()


TEXTS = pa.table({"date": list(DAYS.strftime("%F")), "close": CLOSES.to_numpy()})
CANDLES = pa.Table.from_pandas(CLOSES.tz_localize("UTC").reset_index().assign(tags=[[1]] * 40))
PERIODS = pa.Table.from_pandas(CLOSES.to_period("D").to_frame())


@pytest.mark.parametrize(
    ("save", "table", "options"),
    [
        *((feather.write_feather, CANDLES, {"compression": c}) for c in ("lz4", "zstd")),
        (feather.write_feather, PERIODS, {}),
        (pq.write_table, PERIODS, {}),
        (pq.write_table, TEXTS.set_column(0, "date", TEXTS["date"].cast(pa.binary())), {}),
        *(
            (pq.write_table, TEXTS, {"use_dictionary": False, "column_encoding": {"date": name}})
            for name in ("DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY")
        ),
    ],
)
def test_arrows_formats(tmp_path, save, table, options):
    assert_reads(tmp_path, written(save, table, **options))


def test_feather_is_held_to_the_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(size_limits, "MAX_ROWS", 39)
    with pytest.raises(InputError, match="limit of 39 rows"):
        read_prices(write(tmp_path, written(feather.write_feather, TEXTS)))


def stata(version):
    return written(lambda frame, file: frame.to_stata(file, version=version), CLOSES.to_frame())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (stata(114), "Stata"),
        (stata(118), "Stata"),
        ('<?xml?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">', "2003 XML"),
        *(
            ("日期,收盤價\n" + rows(form + ",{c}"), "Taiwan.*1911")
            for form in ("110/{d:%m/%d}", "110{d:%m%d}", "110年{d:%m}月{d:%d}日")
        ),
        ("2021\nDay;Jan;Feb\n" + "".join(f"{d};1,5;2,5\n" for d in range(1, 29)), "days by months"),
        (written(feather.write_feather, TEXTS)[:-30], "Feather file is damaged"),
    ],
    ids=range(8),
)
def test_what_is_not_read_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_prices(write(tmp_path, content))
