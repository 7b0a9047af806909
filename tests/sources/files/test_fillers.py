"""Bars that only pad a day without trades, and bars that look like them."""

import pandas as pd
import pytest

from tailwatch.sources.files import read_prices
from tests.sources.files.examples import BARS, CLOSES, assert_closes, assert_reads, rows, write


def padded(bars=BARS, volume=0):
    """With a flat bar for every other day up to the last."""
    known, full = {bar["d"]: bar for bar in bars}, []
    for day in pd.date_range(bars[0]["d"], bars[-1]["d"]):
        flat = full and dict.fromkeys("ohlc", full[-1]["c"])
        full.append(known.get(day) or flat | {"d": day, "t": int(day.timestamp()), "v": volume})
    return full


def evenings(bars):
    return [bar | {"d": bar["d"] - pd.Timedelta(hours=3)} for bar in bars]


FULL = "{d:%F %H:%M},{o},{h},{l},{c},{v}"
HEADER = "Time,Open,High,Low,Close,Volume\n"


@pytest.mark.parametrize(
    ("text", "column"),
    [
        (HEADER + rows(FULL, padded()), None),
        (HEADER + rows(FULL, padded(volume="0.00")[::-1]), None),
        (HEADER + rows(FULL, evenings(padded())), None),
        (HEADER + rows(FULL.replace("{o}", "{o:.6E}"), padded()), None),
        (HEADER + rows("{d:%F},0,-,,{c},{v}", padded()), None),
        (rows("{t},{o},{h},{l},{c},{v}", padded()), None),
        (rows("{t},{v},{c},{h},{l},{o}", padded()), 3),
        ("Datum;Schluss;Stück\n" + rows("{d:%d.%m.%Y};{e};{v}", padded()), None),
        ("date,XYZ,volume\n" + rows("{d:%F},{c},{v}", padded()), None),
        ("date,close,Volume BTC,Volume USD\n" + rows("{d:%F},{c},{v},{v}", padded()), None),
        ("date,<CLOSE>,<TICKVOL>,<VOL>\n" + rows("{d:%F},{c},{v},0", padded()), None),
        ("date,A.Close,A.Volume,B.Close,B.Volume\n" + rows("{d:%F},{o},5,{c},{v}", padded()), "B"),
        (",Close,Close,Volume,Volume\n,A,B,A,B\n" + rows("{d:%F},{o},{c},5,{v}", padded()), "B"),
        ("date,ticker,close,vol\n" + rows("{d:%F},A,{o},5\n{d:%F},B,{c},{v}", padded()), "B"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_fillers_are_not_closes(tmp_path, text, column):
    assert "Skipped 14 filler bars" in assert_reads(tmp_path, text, column=column)


def test_a_file_may_begin_with_fillers(tmp_path):
    closes = read_prices(write(tmp_path, HEADER + rows(FULL, evenings(padded())[5:])))
    assert_closes(closes, CLOSES[5:])


def test_days_of_intraday_fillers_are_not_closes(tmp_path):
    text = "time,close,volume\n" + rows("{d:%F} 14:00,{c},{v}\n{d:%F} 15:00,{c},0", padded())
    assert_reads(tmp_path, text, resample=True)


def test_a_share_that_seldom_trades_is_not_taken_for_weekly(tmp_path):
    closes = read_prices(write(tmp_path, HEADER + rows(FULL, padded(BARS[::5]))))
    assert_closes(closes, CLOSES[::5])


def without_volume(bars):
    return [bar | {"v": 0} for bar in bars]


@pytest.mark.parametrize(
    "bars",
    [
        without_volume(padded()),
        without_volume(padded()[:50]) + padded()[50:],
        padded()[:4] + without_volume(padded()[4:]),
        [bar | {"v": 0, "c": 1.0, "o": 1.0, "h": 1.0, "l": 1.0} for bar in BARS],
        BARS[:9] + without_volume(BARS[9:10]) + BARS[10:],
        [bar | {"h": bar["h"] + 1} for bar in padded()],
        padded(volume=3),
        padded(volume=""),
    ],
    ids=["never", "not yet", "no longer", "peg", "moved", "moved within", "traded", "unknown"],
)
def test_other_bars_are_closes(tmp_path, bars):
    closes = read_prices(write(tmp_path, HEADER + rows(FULL, bars)))
    assert closes.to_dict() == {bar["d"]: bar["c"] for bar in bars}


def test_another_assets_volume_drops_nothing(tmp_path):
    path = write(tmp_path, "date,A,B,B volume\n" + rows("{d:%F},{c},{c},{v}", padded()))
    assert [len(read_prices(path, column)) for column in "AB"] == [54, 40]


def test_padding_without_volume_does_not_move_the_days(tmp_path):
    text = "time,close\n" + rows("{d:%F %H:%M},{c}", evenings(padded()))
    assert read_prices(write(tmp_path, text)).to_dict() == {b["d"]: b["c"] for b in padded()}


def test_late_closes_of_a_padded_week_keep_their_days(tmp_path):
    assert_reads(tmp_path, HEADER + rows(FULL.replace("%H:%M", "22:00"), padded()))
