"""Dates that need `date_format` or their neighbours, and the trading days of timed bars."""

import csv
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from tailwatch.api.given_prices import as_closes, index_days
from tailwatch.errors import InputError
from tailwatch.sources.files import read_prices
from tests.sources.files.examples import PLAIN, assert_reads, rows, write

TODAY = pd.Timestamp(datetime.now(UTC).date())


def dated(days, spell, header="date,close\n"):
    return header + "".join(f"{spell(day)},{n + 100}.5\n" for n, day in enumerate(days))


def days_in(folder, text, **options):
    return list(read_prices(write(folder, text), **options).index)


@pytest.mark.parametrize("header", ["", "A title\nWhen;Close\n"])
@pytest.mark.parametrize(
    "form", ["%Y%d%m", "%Y-%j", "day %d of %m/%Y", "%d_%b_%y", "%Y%m%d%H", "%F at %T%z", "%y.%d.%m"]
)
def test_date_format_reads_what_cannot_be_inferred(tmp_path, header, form):
    text = header + rows("{d:" + form.replace("%z", "+0900") + "};{e}")
    assert_reads(tmp_path, text, date_format=form)


def test_date_format_leaves_the_time_to_its_own_column(tmp_path):
    text = "Date,Time,Close\n" + rows("{d:%Y_%j},2:00 PM,{o}\n{d:%Y_%j},4:00 PM,{c}")
    assert_reads(tmp_path, text, date_format="%Y_%j", resample=True)


def test_a_date_against_the_format_is_not_guessed(tmp_path):
    text = "date,close\n02/11/2021,1\n02/12/2021,2\n13/02/2021,3\n"
    with pytest.warns(UserWarning, match="line 4"):
        assert len(days_in(tmp_path, text, date_format="%m/%d/%Y")) == 2
    with pytest.raises(InputError, match="No column holds dates written as '%d%m%Y'"):
        days_in(tmp_path, PLAIN, date_format="%d%m%Y")


@pytest.mark.parametrize("form", ["", "DDMMYYYY", "%Y%m", "%d/%m", "%Y%m%d%d", "%Q", "%Y%M%d", 5])
def test_a_format_must_give_a_whole_day(tmp_path, form):
    with pytest.raises(InputError, match="date_format must"):
        days_in(tmp_path, PLAIN, date_format=form)


@pytest.mark.parametrize("start", ["2000-01-03", "2004-01-05", "2009-11-02", "2023-01-02"])
@pytest.mark.parametrize("form", ["%d%m%Y", "%m%d%Y", "%y%m%d", "%d%m%y", "%m%d%y"])
def test_digits_that_lost_their_zeros_are_never_misread(tmp_path, start, form):
    days = list(pd.bdate_range(start, periods=90))
    text = dated(days, lambda day: int(f"{day:{form}}"))
    assert days_in(tmp_path, text, date_format=form) == days
    if (start[:4], form) == ("2000", "%y%m%d"):
        with pytest.raises(InputError, match="date_format"):
            days_in(tmp_path, text)
    else:
        assert days_in(tmp_path, text, resample=True) == days


@pytest.mark.parametrize(("shown", "form"), [("{:,}", "%d%m%Y"), ("{:.7E}", None)])
def test_digits_shown_as_an_amount(tmp_path, shown, form):
    days = list(pd.bdate_range("2023-01-02", periods=40))
    text = dated(days, lambda day: '"' + shown.format(int(f"{day:%d%m%Y}")) + '"')
    assert days_in(tmp_path, text, date_format=form) == days


@pytest.mark.parametrize(("first", "count"), [(40101, 25), (40101, 90), (41201, 400)])
def test_serial_numbers_that_look_like_digits_stay_serial(tmp_path, first, count):
    found = days_in(tmp_path, dated(range(first, first + count), str))
    assert found[0] == pd.Timestamp("1899-12-30") + pd.Timedelta(days=first)


@pytest.mark.parametrize("form", ["%Y%m%d16", "%y%m%d1630", "%Y%j", "%Y%d%m", "%Y_%j"])
def test_dates_that_cannot_be_inferred_name_the_option(tmp_path, form):
    with pytest.raises(InputError, match="--date-format"):
        days_in(tmp_path, "date,close\n" + rows("{d:" + form + "},{c}"), resample=True)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(("ago", "count"), [(99, 40), (99, 600), (101, 900), (100, 21_000)])
def test_two_digit_years_are_continuous_and_end_in_the_past(tmp_path, ago, count, step):
    days = list(pd.bdate_range(TODAY - pd.DateOffset(years=ago), periods=count))
    assert days_in(tmp_path, dated(days[::step], lambda day: f"{day:%m/%d/%y}")) == days


def test_a_sheet_filled_in_ahead_stays_in_this_century(tmp_path):
    days = list(pd.bdate_range(end=TODAY + pd.Timedelta(days=60), periods=300))
    assert days_in(tmp_path, dated(days, lambda day: f"{day:%d.%m.%y}")) == days


WEEKDAYS = pd.bdate_range("2021-03-01", periods=45)  # Over the changes to summer time.
SUNDAYS_ON = WEEKDAYS - pd.Timedelta(days=1)


def stamped(days, hours, zone, shown=None):
    return (days + pd.Timedelta(hours=hours)).tz_localize(zone).tz_convert(shown or zone)


@pytest.mark.parametrize(
    ("stamps", "days"),
    [
        (stamped(SUNDAYS_ON, 17, "America/New_York"), WEEKDAYS),
        (stamped(SUNDAYS_ON, 17, "America/Chicago"), WEEKDAYS),
        (stamped(SUNDAYS_ON, 17, "America/New_York", "America/Los_Angeles"), WEEKDAYS),
        (stamped(SUNDAYS_ON, 17, "America/New_York", "Europe/Berlin"), WEEKDAYS),
        (stamped(WEEKDAYS, 0, "Europe/Berlin", "UTC"), WEEKDAYS),
        (stamped(WEEKDAYS, 0, "Europe/London", "UTC"), WEEKDAYS),
        (stamped(WEEKDAYS, 0, "Asia/Tokyo", "Europe/London"), WEEKDAYS),
        (stamped(WEEKDAYS, 0, "Asia/Tokyo", "America/New_York"), WEEKDAYS),
        (stamped(WEEKDAYS, 0, "UTC", "America/New_York"), WEEKDAYS),
        (stamped(WEEKDAYS, 16, "America/New_York"), WEEKDAYS),
        (stamped(SUNDAYS_ON, 15, "Asia/Riyadh"), SUNDAYS_ON),
        (stamped(SUNDAYS_ON, 17.5, "Asia/Jerusalem"), SUNDAYS_ON),
        (SUNDAYS_ON + pd.Timedelta(hours=17), SUNDAYS_ON),
    ],
    ids=range(13),
)
def test_a_file_and_a_series_are_dated_alike(tmp_path, stamps, days):
    closes = pd.Series(100.0 + np.arange(len(stamps)), stamps.rename("time"), name="close")
    assert days_in(tmp_path, closes.to_csv()) == list(days)
    assert list(as_closes(closes[::-1]).index) == list(days)
    assert list(index_days(stamps.astype(str)[::-1])) == list(days[::-1])


def test_more_known_faults(shared):
    folder = shared / "faults" / "more-files"
    named = {"roc": "Taiwan", "spr": "2003 XML", "pri": "Stata", "day": "days by months"}
    with (folder / "EXPECTED.tsv").open(encoding="utf-8") as file:
        cases = list(csv.reader(file, delimiter="\t"))[1:]
    for name, given, count, first_day, first, last_day, last, _ in cases:
        options = dict(option.split("=") for option in given.split())
        if name[:3] in named:
            with pytest.raises(InputError, match=named[name[:3]]):
                read_prices(folder / name, **options)
            continue
        closes = read_prices(folder / name, **options)
        assert len(closes) == int(count), name
        assert list(closes.index[[0, -1]].strftime("%F")) == [first_day, last_day], name
        assert closes.iloc[[0, -1]].tolist() == pytest.approx([float(first), float(last)]), name
