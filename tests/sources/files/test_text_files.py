"""The same forty closes, written as vendors and spreadsheets write them, read back exactly."""

import csv
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tailwatch.errors import InputError
from tailwatch.sources.files import ReadOptions, read_file, read_prices
from tests.sources.files.examples import (
    BARS,
    CLOSES,
    DAYS,
    LONG,
    PLAIN,
    VENDORS,
    WIDE,
    assert_closes,
    assert_reads,
    rows,
    write,
)


@pytest.mark.parametrize("vendor", VENDORS)
def test_layouts_need_no_options(tmp_path, vendor):
    assert_reads(tmp_path, VENDORS[vendor])


@pytest.mark.parametrize(
    "spelling",
    [
        *("{d:%d/%m/%Y}", "{d.month}/{d.day}/{d.year}", "{d:%Y/%m/%d}", "{d:%d-%m-%Y}"),
        *("{d:%d.%m.%y}", "{d:%y/%m/%d}", "{d:%d-%b-%y}", "{d:%d%b%Y}", "{d:%Y-%b-%d}"),
        *("{d:%A, %B %d, %Y}", "{d:%B} {d.day}th, {d.year}", "{d:%Y%m%d}", "{d:%Y%m%d}.0"),
        *("{d:%d%m%Y}", "{d:%Y%m%d}1600", "{d:%Y%m%d} 170000", "{d:%Y}年{d.month}月{d.day}日(月)"),
        *("{d:%Y}. {d.month}. {d.day}.", "{d:%Y}년 {d:%m}월 {d:%d}일", "{d:%m/%d/%Y} 4:00 PM"),
        *("{d:%Y-%m-%d} 00:00:00+09:00", "{d:%Y-%m-%d} 00:00:00-05:00", "{d:%F}T23:59:59.999Z"),
        *("{d:%Y-%m-%d} 16:00:00 EST", "{d:%a %b %d} 00:00:00 UTC {d:%Y}", "{d:%F} 24:00"),
        *("{d:%d.%m.%Y} 00:00:00.000 GMT+0100", "{d:%a, %d %b %Y} 00:00:00 GMT", " {d:%F} "),
        *("{t}", "{t}.0", "{ms}", "{ms}000", "{ms}000000", "{t:.9e}", "{t:,}"),
        *("/Date({ms})/", "{d:%F} 12-AM", "{d:%d%b%Y}:00:00:00", "{d:%d-%b-%y} 12.00.00.000000 AM"),
        *("{d:%Y.%m.%d}D00:00:00.000", "{d:%Y/%m/%d} 下午 03:00:00", "{d:%d/%m/%Y} 4:00:00 p. m."),
        *("{d:%d/%m/%Y} 17h35", "{d:%F} UTC", "{d:%F}+01:00", "{d:%A, %B %d, %Y}{d:%a, %b %d, %Y}"),
    ],
)
def test_date_spellings(tmp_path, spelling):
    assert_reads(tmp_path, "Date;Close\n" + rows(spelling + ";{c}"))


@pytest.mark.parametrize(
    ("header", "february", "march", "encoding"),
    [
        ("Datum;Eröffnung;Schluss", "Feb.", "März", "cp1252"),
        ("Date;Ouverture;Clôture", "févr.", "mars", "mac_roman"),
        ("Fecha;Apertura;Último", "de febrero de", "de marzo de", "cp1252"),
        ("Дата;Открытие;Закрытие", "февраля", "мар.", "cp1251"),
        ("Дата;Откр.;Цена", "фев", "марта", "koi8_r"),
        ("Tarih;Açılış;Kapanış", "Şubat", "Mart", "cp1254"),
        ("Data;Otwarcie;Zamknięcie", "lut", "marca", "cp1250"),
        ("日期;开盘价;收盘价", "Feb", "Mar", "gbk"),
        ("日期;開盤價;收盤價", "Feb", "Mar", "big5"),
        ("日付;始値;終値", "Feb", "Mar", "cp932"),
        ("날짜;시가;종가", "Feb", "Mar", "cp949"),
        *(("Date;Open;Close", "Feb", "Mar", e) for e in ("utf-16", "utf-16-be", "utf-32")),
    ],
)
def test_languages_in_their_code_pages(tmp_path, header, february, march, encoding):
    body = rows("{d.day} {d:%b} {d.year};{v};{e}").replace("Feb", february).replace("Mar", march)
    text = f"{header}\n{body}"
    assert repr(header.split(";")[2]) in assert_reads(tmp_path, text.encode(encoding))
    assert_reads(tmp_path, text.encode("utf-8-sig"))


@pytest.mark.parametrize("header", ["", "Date,Close\n"])
def test_spreadsheet_serial_dates(tmp_path, header):
    # 2021-02-01 is day 44,228 in a spreadsheet.
    lines = (f"{44228 + (day - DAYS[0]).days},{close}\n" for day, close in CLOSES.items())
    assert_reads(tmp_path, header + "".join(lines))


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "Europe/London", "America/New_York", "NZ"])
@pytest.mark.parametrize("form", [pd.Timestamp.timestamp, lambda day: day.tz_convert("UTC")])
def test_a_markets_midnight_in_utc_keeps_the_markets_day(tmp_path, zone, form):
    days = pd.bdate_range("2021-03-01", periods=40)  # Over the change to summer time.
    lines = (f"{form(d)},{c}\n" for d, c in zip(days.tz_localize(zone), CLOSES, strict=True))
    assert list(read_prices(write(tmp_path, "time,close\n" + "".join(lines))).index) == list(days)


def test_utc_midnight_in_local_time_keeps_the_utc_day(tmp_path):
    local = CLOSES.tz_localize("UTC").tz_convert("America/New_York")
    assert_reads(tmp_path, local.to_csv())


def test_epoch_unit_may_change_within_a_file(tmp_path):
    assert_reads(tmp_path, rows("{ms},{c}", BARS[:25]) + rows("{ms}000,{c}", BARS[25:]))


@pytest.mark.parametrize("start", ["1950-01-03", "1969-12-01", "1989-12-29"])
@pytest.mark.parametrize("form", ["{d:%m/%d/%y}", "{t}", "{ms}"])
def test_early_dates(tmp_path, start, form):
    days = pd.date_range(start, periods=100)
    bars = [{"d": day, "t": int(day.timestamp()), "c": 1.5} for day in days]
    path = write(tmp_path, "date,close\n" + rows(form + ",{c}", bars))
    assert list(read_prices(path).index) == list(days)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *((text, 1234.5) for text in ("1,234.5", "1.234,5", "1 234,5", "1\u202f234,50", "1'234.5")),
        *((text, 1234.5) for text in ("US$1,234.50", "R$ 1.234,50", "1234.5 USD", "1.2345E+3")),
        *((text, 1234.5) for text in ("１２３４．５", "CHF 1’234.50", "1,234.5円", "+1234.5")),
        *((text, -1234.5) for text in ("(1,234.50)", "−1234.5", "-$1,234.5", "1.234,5-")),
        *((text, 1234.5) for text in (" $   1,234.50 ", "1234.5p", "1234,5 eur", "RM1,234.50")),
        ("12,34,567.8", 1234567.8),
        ("1.234.567", 1234567),
        ("$1,234", 1234),
        ("0,123", 0.123),
        (".5", 0.5),
    ],
)
def test_number_spellings(tmp_path, text, value):
    assert read_prices(write(tmp_path, f"date;close\n2021-02-01;{text}\n")).tolist() == [value]


@given(
    values=st.lists(st.floats(1e-300, 1e300), min_size=1, max_size=8),
    form=st.sampled_from(["{!r}", "{:.20e}", "${!r}"]),
    comma=st.booleans(),
)
def test_floats_are_read_exactly(tmp_path_factory, values, form, comma):
    values = [*values, 0.5]
    texts = [form.format(value).replace(".", "," if comma else ".") for value in values]
    body = "".join(f"{day:%F};{text}\n" for day, text in zip(DAYS, texts, strict=False))
    assert read_prices(write(tmp_path_factory.getbasetemp(), body)).tolist() == values


def test_other_columns_settle_the_decimal_mark(tmp_path):
    text = 'Fecha,Último,% var.\n2021-02-01,"25,293","{}"\n'
    assert read_prices(write(tmp_path, text.format("1,5%"))).tolist() == [25.293]
    assert read_prices(write(tmp_path, text.format("1.5%"))).tolist() == [25293]


@pytest.mark.parametrize("form", ["{d:%F} 16:00", "{d:%Y%m%d}", "{t}"])
@pytest.mark.parametrize("header", ["", "date,close\n"])
def test_whole_prices_are_not_decimals_of_the_date(tmp_path, header, form):
    closes = read_prices(write(tmp_path, header + rows(form + ",4{v}")))
    assert closes.to_dict() == {bar["d"]: 40_000 + bar["v"] for bar in BARS}


@pytest.mark.parametrize("mark", ".,")
def test_a_price_passing_a_thousand_shows_the_thousands_mark(tmp_path, mark):
    text = f"date;close\n2021-02-01;998\n2021-02-02;1{mark}002\n"
    assert read_prices(write(tmp_path, text)).tolist() == [998, 1002]


def test_an_unproven_decimal_point_is_noted(tmp_path):
    closes = read_prices(write(tmp_path, "date\tclose\n2021-02-01\t43.738\n"))
    assert closes.tolist() == [43.738]
    assert "--decimal" in closes.attrs["notes"][1]


@pytest.mark.parametrize(
    ("text", "column"),
    [
        *((WIDE, column) for column in ("B", "Close B", 3, "3")),
        *((LONG, column) for column in ("B", "b", "A:open")),
        ("date,AAPL,LOW\n" + rows("{d:%F},{o},{c}"), "low"),
        ("date,AAPL,V\n" + rows("{d:%F},{o},{c}"), "V"),
        ("date,7203,6758\n" + rows("{d:%F},{o},{c}"), "6758"),
        ("date,Gold price,Oil\n" + rows("{d:%F},{o},{c}"), "Oil"),
        ("date,A.Close,B.Open,B.Close\n" + rows("{d:%F},{h},{o},{c}"), "B"),
        (",A,,B,\ndate,Open,Close,Open,Close\n" + rows("{d:%F},{l},{h},{o},{c}"), "B"),
        ("A,,,B,\nDate,PX_LAST,,Date,PX_LAST\n" + rows("{d:2017-%m-%d},{o},,{d:%F},{c}"), "B"),
        *(
            (f"date,{first},{second}\n" + rows("{d:%F},{o},{c}"), second)
            for first, second in [
                *(
                    ("AAPL", "T"),
                    ("AAPL", "SON"),
                    ("AAPL", "ID"),
                    ("Close", "Adj Kurss"),
                    ("aapl", "v"),
                    ("Bitcoin", "Binance Coin"),
                ),
                *(("Gold", "Small Cap"), ("Gold", "S&P 500 Total Return"), ("Close", "Close.1")),
                *(("A Adj Close", "B Close"), ("AAPL.Close", "LOW.Close"), ("A Close", "Gold")),
            ]
        ),
        ("date,Close,Adj Close\n" + rows("{d:%F},{c},0"), "Close"),
        ("date,Close,Adj Close\n" + rows("{d:%F},{c},").rstrip() + "5.5", "Close"),
        ("date,ticker,close\n" + rows("{d:2017-%m-%d},A,{o}") + rows("{d:%F},B,{c}"), "B"),
        (
            "date,ticker,close\n" + rows("{d:%F},A,{c}", BARS[:9]) + rows("{d:%F},B,{c}", BARS[9:]),
            "close",
        ),
        (rows("{d:%F},{o},{c}"), 3),
        ("date,Open\n" + rows("{d:%F},{c}"), "open"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_unclear_column_must_be_named(tmp_path, text, column):
    with pytest.raises(InputError, match="--column"):
        read_prices(write(tmp_path, text))
    assert_reads(tmp_path, text, column=column)


def test_date_column_can_be_named(tmp_path):
    text = "booked,traded,close\n" + rows("{d:2017-%m-%d},{d:%F},{c}")
    assert "dated by column 'traded'" in assert_reads(tmp_path, text, date_column="traded")


def test_times_of_the_high_and_low_do_not_date_the_bar(tmp_path):
    text = "timeLow,timeOpen,timeHigh,close\n" + rows("{d:%F} 09:00,{d:%F},{d:%F} 11:00,{c}")
    assert "dated by column 'timeOpen'" in assert_reads(tmp_path, text)


def test_missing_values_are_noted_without_a_warning(tmp_path, recwarn):
    marks = ["", ".", "null", "#N/A", "NaN", "-"]
    extra = "".join(f"2021-04-0{day},{mark}\n" for day, mark in enumerate(marks, start=1))
    closes = read_prices(write(tmp_path, PLAIN + extra))
    assert_closes(closes)
    assert "Skipped 6 rows without a value: lines 42-47." in closes.attrs["notes"]
    assert not recwarn


@pytest.mark.parametrize("line", [2, 20, 41])
@pytest.mark.parametrize(
    "damage",
    [
        *("{},abc", "{},inf", "{},1e999", "{},#DIV/0!", "{},1_000", "{},1,234.5", "{},5%", "{}"),
        *('{},"12.5', '{},"12,5"', "{},about 12", "2021-02-30,12.5", "2021-02,12.5", ",12.5"),
        "9021-02-03,12.5",
    ],
)
def test_an_unreadable_row_is_skipped_and_named(tmp_path, line, damage):
    lines = PLAIN.split("\n")
    lines[line - 1] = damage.format(DAYS[line - 2].date())
    reading = read_file(write(tmp_path, "\n".join(lines)))
    assert_closes(reading.values, CLOSES.drop(DAYS[line - 2]))
    assert f"line {line}" in " ".join(reading.notes)
    if line == 20:
        with pytest.warns(UserWarning, match="1 unreadable row: line 20"):
            read_prices(tmp_path / "prices.csv")


def test_a_cut_last_line_gives_no_price(tmp_path):
    text = "date,close,volume\n" + rows("{d:%F},{c},{v}") + "2021-03-29,10"
    reading = read_file(write(tmp_path, text))
    assert_closes(reading.values)
    assert "line 42 (2 cells for 3 columns)" in reading.unreadable


def test_a_stray_point_among_decimal_commas_is_not_a_thousands_mark(tmp_path):
    text = "date;close\n2021-02-01;5,05\n2021-02-02;5.058\n2021-02-03;5,1\n"
    assert read_file(write(tmp_path, text)).values.tolist() == [5.05, 5.1]


def test_prices_at_or_below_zero_are_kept_and_noted(tmp_path):
    closes = read_prices(write(tmp_path, PLAIN + "2021-03-29,-36.98\n2021-03-30,0\n"))
    assert closes.tolist()[-2:] == [-36.98, 0]
    assert "2021-03-29 (-36.98), 2021-03-30 (0)" in closes.attrs["notes"][-1]


@pytest.mark.parametrize(
    ("text", "message", "options", "expected"),
    [
        (
            "date,close\n01/02/2021,1\n02/02/2021,2\n",
            "Line 2 has the date '01/02/2021'.*--date-order",
            {"date_order": "dmy"},
            {"2021-02-01": 1, "2021-02-02": 2},
        ),
        (
            "date,close\n13/02/2021,1\n02/14/2021,2\n14/02/2021,3\n",
            "line 2 has '13/02/2021' and line 3 has '02/14/2021'.*--date-order",
            {"date_order": "dmy"},
            {"2021-02-13": 1, "2021-02-14": 3},
        ),
        (
            "date;close\n2021-02-01;1.234\n",
            "Line 2 has '1.234'.*1.234 or 1234.*--decimal",
            {"decimal": ","},
            {"2021-02-01": 1234},
        ),
        (
            'date,close\n2021-02-01,"1,234"\n',
            "Line 2 has '1,234'.*--decimal",
            {"decimal": "."},
            {"2021-02-01": 1234},
        ),
        *(
            (
                "date,close\n2021-02-02,3\n2021-02-01,1\n2021-02-01,2\n",
                "2021-02-01 has two values: 1.0 on line 3 and 2.0 on line 4.*--duplicates",
                {"duplicates": keep},
                {"2021-02-01": value, "2021-02-02": 3},
            )
            for keep, value in (("first", 1), ("last", 2))
        ),
    ],
)
def test_ambiguity_names_the_option_that_settles_it(tmp_path, text, message, options, expected):
    path = write(tmp_path, text)
    with pytest.raises(InputError, match=message):
        read_file(path)
    closes = read_file(path, ReadOptions(**options)).values
    assert {str(day.date()): close for day, close in closes.items()} == expected


def spaced(frequency, form="%Y-%m-%d", count=40):
    days = pd.date_range("2019-01-01", periods=count, freq=frequency)
    return "date,close\n" + "".join(f"{day:{form}},{n + 1}.5\n" for n, day in enumerate(days))


HALF_CONVERTED = "date,close\n" + "".join(
    f"{day:%Y-%d-%m},{close}\n" if day.day <= 12 else f"{day:%d/%m/%Y},{close}\n"
    for day, close in CLOSES.items()
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("date,close\n", "no rows"),
        ("Exceeded the daily hits limit", "daily hits limit"),
        ("<!DOCTYPE html><html>", "web page"),
        ("date,close\n" + rows("{d:%F},"), "No column holds numbers"),
        ("date,close\n" + rows("{d:%F},x{v}"), "40 of 40 rows cannot be read: line 2"),
        ("date,close\n" + rows("{d:%F},{e}"), "3 cells for 2 columns"),
        (PLAIN + rows("week {v},{c}"), "40 of 80 rows"),
        ("date,close\n" + rows("week {v},{c}") + rows("{d:%F},{c}"), "40 of 80 rows"),
        ("date,close\n" + rows("{d:%F},${c}") + rows("{d:2017-%m-%d},€{c}"), "another currency"),
        ("date,close\n18659,1.5\n18660,1.6\n", "a count from a day"),
        ("date,close\n738188,1.5\n738189,1.6\n", "a count from a day"),
        ("date,close\n" + "".join(f"2011{m:02},1.5\n" for m in range(1, 13)), "monthly"),
        ("date\n" + rows("{d:%F}"), "No column holds numbers"),
        (PLAIN + "close,date\n" + rows("{c},{d:2022-%m-%d}"), "second table"),
        ("date,volume\n" + rows("{d:%F},{v}"), "No column is named as closes"),
        ("date,x\n" + rows("{d:%F},1.5%"), "--returns"),
        ("date,x\n" + np.log(CLOSES).diff().to_csv(header=False), "--returns"),
        (rows("{c}"), "No column holds dates"),
        ("price,volume\n" + rows("44{v}.5,{v}000"), "No column holds dates"),
        ("unix,close\n" + rows("{ms:.5E},{c}"), "spreadsheet has rounded"),
        (HALF_CONVERTED, "swapped day and month"),
        (spaced("W"), "weekly"),
        (spaced("3D"), "about 3 days apart"),
        (spaced("QE"), "quarterly"),
        *((spaced("MS", f), "monthly") for f in ("%F", "%d.%m.%Y", "%m/%d/%Y", "%Y-%m", "%b %Y")),
        (spaced("MS", "%Y%m"), "monthly"),
        (spaced("4h", "%F %H:%M"), "4 hours apart.*--resample"),
        (spaced("15min", "%Y.%m.%d,%H:%M").partition("\n")[2], "15 minutes apart"),
        ("<DATE>,<TIME>,<CLOSE>\n" + spaced("h", "%Y%m%d,%H%M%S").partition("\n")[2], "1 hour"),
    ],
    ids=lambda value: value[:24],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"prices\.csv: .*{message}"):
        read_prices(write(tmp_path, text))


def test_a_monthly_start_to_a_daily_history_is_noted(tmp_path):
    closes = read_prices(write(tmp_path, spaced("MS", count=12) + rows("{d:%F},{c}")))
    assert "Between 2019-01-01 and 2021-02-01" in closes.attrs["notes"][-1]


@pytest.mark.parametrize(("hours", "expected"), [(48, [24.5, 48.5]), (71, [24.5, 48.5])])
def test_resampling_takes_the_last_bar_of_each_finished_day(tmp_path, hours, expected):
    closes = read_prices(write(tmp_path, spaced("h", "%F %H:%M", hours)), resample=True)
    assert closes.tolist() == expected
    assert ("Dropped 2019-01-03" in closes.attrs["notes"][-1]) == (hours == 71)


def test_resampling_uses_utc_days(tmp_path):
    path = write(tmp_path, spaced("h", "%F %H:%M+02:00", 50))
    assert read_prices(path, resample=True).tolist() == [2.5, 26.5, 50.5]


def test_resampling_keeps_a_last_session_that_ends_when_the_others_did(tmp_path):
    assert_reads(tmp_path, rows("{d:%F} 14:00,{o}\n{d:%F} 15:00,{c}"), resample=True)


def test_a_live_quote_after_the_daily_bars_is_dropped(tmp_path):
    moment = datetime(2021, 3, 26, tzinfo=UTC) + timedelta(seconds=40_123)
    text = "time,price\n" + rows("{t},{c}") + f"{moment.timestamp():.0f},5.5\n"
    assert "later quote" in assert_reads(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "0.011\n-0.02\n0.007\n",
        "0,011\n-0,02\n0,007\n",
        "daily log return\n1.1%\n-2%\n0.7 %\n",
        "0\n0.011\n-0.02\n0.007\n",
        ",0\n0,0.011\n1,-0.02\n2,0.007\n",
        '"","x"\n"1",0.011\n"2",-0.02\n"3",0.007\n',
        "r\nNA\n0.011\n-0.02\n0.007\n",
        "[0.011, -0.02, 0.007]",
    ],
)
def test_returns_without_dates(tmp_path, text):
    values = read_file(write(tmp_path, text), returns=True).values
    assert values.tolist() == [0.011, -0.02, 0.007]
    assert isinstance(values.index, pd.RangeIndex)


def test_a_code_for_a_missing_return_is_no_return(tmp_path):
    reading = read_file(write(tmp_path, "r\n1.1\n-99.99\n-2.5\n"), returns=True)
    assert reading.values.tolist() == [1.1, -2.5]
    assert "line 3" in reading.unreadable


def test_returns_of_several_assets_need_a_column(tmp_path):
    path = write(tmp_path, "date,Market return,Gold\n2021-02-01,0.01,-0.02\n2021-02-02,0.03,0.01\n")
    with pytest.raises(InputError, match="--column"):
        read_file(path, returns=True)
    assert read_file(path, ReadOptions(column="gold"), returns=True).values.tolist() == [
        -0.02,
        0.01,
    ]


def test_returns_are_preferred_to_closes_with_the_flag(tmp_path):
    text = "Date,Close,Change,Change %\n2021-02-02,10,1,-1.1%\n2021-02-01,11,2,0.7%\n"
    values = read_file(write(tmp_path, text), returns=True).values
    assert values.to_dict() == {DAYS[0]: 0.007, DAYS[1]: -0.011}


@pytest.mark.parametrize(
    "options",
    [
        {"date_order": "myd"},
        {"decimal": ";"},
        {"duplicates": "mean"},
        {"encoding": "zip"},
        {"x": 1},
    ],
)
def test_bad_options_are_named(tmp_path, options):
    with pytest.raises(InputError, match=next(iter(options))):
        read_prices(write(tmp_path, PLAIN), **options)


@given(data=st.data(), vendor=st.sampled_from(sorted(VENDORS)), returns=st.booleans())
def test_damage_never_gives_a_traceback(tmp_path_factory, data, vendor, returns):
    text = VENDORS[vendor]
    start = data.draw(st.integers(0, len(text)))
    stop = data.draw(st.integers(start, len(text)))
    text = text[:start] + data.draw(st.text(',;"\n\t 0-.:e%é\0', max_size=6)) + text[stop:]
    try:
        values = read_file(write(tmp_path_factory.getbasetemp(), text), returns=returns).values
    except InputError:
        return
    assert np.isfinite(values).all()
    assert values.index.is_unique
    assert values.index.is_monotonic_increasing


def test_real_exports(shared):
    folder = shared / "data" / "exports"
    with (folder / "EXPECTED.tsv").open(encoding="utf-8") as file:
        cases = list(csv.DictReader(file, delimiter="\t"))
    for case in cases:
        path = folder / case["file"]
        if case["interval"] != "daily":
            cause = "monthly" if case["interval"] == "monthly" else "intraday"
            with pytest.raises(InputError, match=f"The rows are {cause}"):
                read_prices(path)
            continue
        closes = read_prices(path, case["column"] if path.name.startswith("wide") else None)
        assert len(closes) == int(case["rows"]), path.name
        for end, position in (("first", 0), ("last", -1)):
            assert str(closes.index[position].date()) == case[f"{end}_date"], path.name
            assert closes.iloc[position] == float(case[f"{end}_close"]), path.name


def test_real_markets(shared):
    paths = sorted((shared / "data" / "markets").glob("*.csv"))
    assert paths
    for path in paths:
        rows = [line.split(",") for line in path.read_text().splitlines()[1:]]
        closes = read_prices(path)
        found = list(zip(closes.index.strftime("%Y-%m-%d"), closes, strict=True))
        assert found == [(day, float(close)) for day, close in rows], path.name


def test_the_reader_loads_no_heavy_library():
    heavy = {"ccxt", "numba", "prefect", "sqlalchemy", "python_calamine"}
    code = f"import sys, tailwatch.sources.files; sys.exit(len({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
