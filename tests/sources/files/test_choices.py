"""Which rows and columns are an asset's closes, and that whatever a refusal offers works."""

import csv
import io
import json
import re
import shlex
import subprocess
import tomllib

import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tailwatch.errors import InputError
from tailwatch.sources.files import ReadOptions, read_file, read_prices
from tests.sources.files.examples import (
    BARS,
    CLOSES,
    DAYS,
    PLAIN,
    assert_closes,
    assert_reads,
    rows,
    write,
)
from tests.sources.files.workbooks import zipped

EARLY, LATE = BARS[:20], BARS[20:]
_OFFER = r"""'[^']*'|"[^"]*"|[0-9]+"""


def offers(path, **options):
    """The option that a refusal names, and its choices as they are printed."""
    with pytest.raises(InputError) as refusal:
        read_prices(path, **options)
    found = re.search(rf"`(\w+)` \S+ to one of: ((?:(?:{_OFFER})(?:, )?)+)\.", str(refusal.value))
    assert found, refusal.value
    return found[1], re.findall(_OFFER, found[2])


def pasted(choice):
    """What a program is given for a choice on the command line, and in TOML."""
    (argument,) = shlex.split(choice)
    return argument, tomllib.loads(f"value = {choice}")["value"]


def as_csv(table):
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(table)
    return text.getvalue()


def wide(names, prices):
    return as_csv([["date", *names], *([str(day.date()), *prices] for day in DAYS[:8])])


def long(names, prices):
    pairs = list(zip(names, prices, strict=True))
    body = ([str(day.date()), name, price, 0.5] for day in DAYS[:8] for name, price in pairs)
    return as_csv([["date", "ticker", "close", "low"], *body])


def document(names, prices):
    series = ([{"date": str(day.date()), "close": price} for day in DAYS[:8]] for price in prices)
    return json.dumps(dict(zip(names, series, strict=True)))


def archive(names, prices):
    pairs = zip(names, prices, strict=True)
    return zipped({f"p{name}.csv": wide(["close"], [price]) for name, price in pairs})


_AWKWARD = ["2", "3", "03", "LOW", "low", "A:B", "A", "A+B", "-x", "x" * 300, "x" * 301, "é é"]
_NAMES = st.sampled_from(_AWKWARD) | st.text("aA1 '\"\\$`!:+%,\t\x07\u200b\xa0é", max_size=5).map(
    "x{}".format
)


@pytest.mark.parametrize("layout", [wide, long, document, archive])
@settings(max_examples=25)
@given(names=st.lists(_NAMES, min_size=2, max_size=4, unique_by=str.strip))
@example(names=["Moody's", "Moody's $", "a\\b", 'say "x"'])
@example(names=["3", "x" * 300, "x" * 301, "2"])
def test_every_offer_works_when_pasted_back(tmp_path_factory, layout, names):
    prices = [10.5 + number for number in range(len(names))]
    path = write(tmp_path_factory.getbasetemp(), layout(names, prices))
    name, choices = offers(
        path, **({"sheet": "?"} if layout in (document, archive) else {"column": "?"})
    )
    assert len(choices) == len(names)
    for choice, price in zip(choices, prices, strict=True):
        for value in set(pasted(choice)):
            assert set(read_prices(path, **{name: value})) == {price}


def test_a_real_shell_leaves_the_offers_whole(tmp_path):
    names = ["Moody's", "Moody's $HOME", "a\\b `id`", 'say "x"!', "tab\x07"]
    path = write(tmp_path, wide(names, [1.5, 2.5, 3.5, 4.5, 5.5]))
    command = ["sh", "-c", "printf '%s\\n' " + " ".join(offers(path)[1])]
    arguments = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert [read_prices(path, a).iloc[0] for a in arguments.splitlines()] == [
        1.5,
        2.5,
        3.5,
        4.5,
        5.5,
    ]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("date,x,x,3\n" + rows("{d:%F},{o},{c},{h}"), {}, ["2", "'03'", "'3'"]),
        ("date,note,x\n" + rows("{d:%F},a,{c}"), {"column": "date"}, ["'x'"]),
        ("date,note,x\n" + rows("{d:%F},a,{c}"), {"date_column": "day"}, ["'date'"]),
        *(
            ("date,id,bid,ask\n" + rows("{d:%F},1,{l},{h}\n{d:%F},2,{o},{c}"), {"column": c}, found)
            for c, found in [("2", ["'2:bid'", "'2:ask'"]), ("ask", ["'1:ask'", "'2:ask'"])]
        ),
        (
            "date,ticker,venue,close\n" + rows("{d:%F},A,X,{c}\n{d:%F},A,Y,{o}\n{d:%F},B,X,{h}"),
            {"column": "A"},
            ["'A:X'", "'A:Y'"],
        ),
        (
            "date,PriceBTC,PriceUSD,Hash\n" + rows("{d:%F},{o},{c},{v}"),
            {},
            ["'PriceBTC'", "'PriceUSD'"],
        ),
    ],
)
def test_only_what_works_is_offered(tmp_path, text, options, expected):
    path = write(tmp_path, text)
    name, choices = offers(path, **options)
    assert choices == expected
    for choice in choices:
        assert len(read_prices(path, **{name: pasted(choice)[0]})) == 40


@pytest.mark.parametrize("header", ["PERMNO", "ISIN", "cusip", "security_id", "id"])
@pytest.mark.parametrize("column", [None, "A", "close", "A:close"])
@pytest.mark.parametrize("change", [20, 39])
def test_two_securities_under_one_ticker_are_not_joined(tmp_path, header, column, change):
    text = f"date,{header},ticker,close\n" + rows("{d:%F},111,A,{c}", BARS[:change])
    path = write(tmp_path, text + rows("{d:%F},222,A,{c}", BARS[change:]))
    first, second = (pasted(choice)[0] for choice in offers(path, column=column)[1])
    assert_closes(read_prices(path, first), CLOSES[:change])
    assert_closes(read_prices(path, second), CLOSES[change:])
    assert_closes(read_prices(path, "111+222"))


def test_companies_that_traded_side_by_side_are_two_securities(tmp_path):
    text = "date,company,ticker,close\n" + rows("{d:%F},Old,A,{o}\n{d:%F},New,B,{c}", EARLY)
    path = write(tmp_path, text + rows("{d:%F},New,A,{c}", LATE))
    assert offers(path, column="A")[1] == ["'A:Old'", "'A:New'"]
    assert_closes(read_prices(path, "New"))


@pytest.mark.parametrize(
    ("header", "early", "late"),
    [("permno,cusip,ticker", "1,X1,A", "1,X2,B"), ("ticker,name", "A,Old", "A,New")],
)
def test_a_renamed_security_is_one_series_with_a_note(tmp_path, header, early, late):
    text = rows("{d:%F}," + early + ",{c}", EARLY) + rows("{d:%F}," + late + ",{c}", LATE)
    assert "Read as one series" in assert_reads(tmp_path, f"date,{header},close\n{text}")


@pytest.mark.parametrize(
    "text",
    [
        "date,Close (USD),Close (USD)\n" + rows("{d:%F},{c},{c:.8f}"),
        "date,PriceBTC,PriceUSD,HashRate,NVTAdj,TxCnt\n" + rows("{d:%F},1,{c},{o},{h},{v}"),
        "id,date,close\n" + "".join(f"{n},{b['d']},{b['c']}\n" for n, b in enumerate(BARS)),
    ],
)
def test_no_choice_is_asked_for_where_one_column_is_clearly_the_close(tmp_path, text):
    assert_reads(tmp_path, text)


def test_columns_that_differ_on_one_day_are_not_identical(tmp_path):
    text = "date,A,B\n" + rows("{d:%F},{c},{c}") + "2021-03-29,5.5,5.6\n"
    assert offers(write(tmp_path, text))[1] == ["'A'", "'B'"]


@pytest.mark.parametrize("line", [2, 41])
@pytest.mark.parametrize("day", ["#NAME?", "########", "", "NaT", "Err:502", "Feb 30, 2021"])
def test_a_price_with_a_bad_date_at_the_edge_is_no_remark(tmp_path, line, day):
    lines = PLAIN.split("\n")
    lines[line - 1] = f'"{day}",{CLOSES.iloc[line - 2]}'
    with pytest.warns(UserWarning, match=f"1 unreadable row: line {line}"):
        assert_closes(read_prices(write(tmp_path, "\n".join(lines))), CLOSES.drop(DAYS[line - 2]))


@pytest.mark.parametrize(
    ("head", "title"),
    [(",X\nUnit,USD\nDigits,2\n,2\n", "1"), ("Price,Close\nTicker,X\nDate,\n", "'Date'")],
)
def test_captions_do_not_name_the_dates(tmp_path, head, title):
    text = head + rows("{d:%F},{c}") + "Average,1000.5\n"
    assert f"dated by column {title}." in assert_reads(tmp_path, text)


def test_a_first_price_with_a_bad_date_is_no_header(tmp_path):
    reading = read_file(write(tmp_path, "#REF!,960.5\n" + rows("{d:%F},{c}")))
    assert_closes(reading.values)
    assert "line 1 " in reading.unreadable


def test_a_header_of_numeric_tickers_is_no_price(tmp_path):
    assert_reads(tmp_path, "Tokyo\n,1001,1002\n" + rows("{d:%F},{o},{c}"), column="1002")


def test_a_cut_row_is_not_a_second_security(tmp_path):
    text = "date,isin,close\n" + rows("{d:%F},X1,{c}") + "2021-03-29,X"
    assert_closes(read_file(write(tmp_path, text)).values)


def test_known_faults(shared):
    folder = shared / "faults" / "files"
    for case in pd.read_csv(folder / "EXPECTED.tsv", sep="\t", dtype=str).fillna("").itertuples():
        path, column = folder / case.file, case.options.partition("=")[2] or None
        if case.rows == "refuse":
            assert offers(path, column=column)[1] == ["'11111'", "'22222'"]
            continue
        if column and column.startswith("<"):
            column = pasted(offers(path)[1][0])[0]
        closes = read_file(path, ReadOptions(column=column)).values
        ends = [(str(closes.index[end].date()), closes.iloc[end]) for end in (0, -1)]
        assert len(closes) == int(case.rows), case.file
        assert ends == [
            (case.first_date, float(case.first_close)),
            (case.last_date, float(case.last_close)),
        ]
