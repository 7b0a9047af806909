"""Parsing a column of dates, with one day order or one unit of Unix time throughout."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from tailwatch.common.arrays import as_date
from tailwatch.errors import InputError
from tailwatch.sources.files.date_order import infer_order, refuse_half_converted
from tailwatch.sources.files.date_spellings import (
    DAY,
    FIRST_YEAR,
    LAST_YEAR,
    ORDERS,
    SET_FORMAT,
    YEAR,
    Stamp,
    is_period,
    parse_stamp,
)
from tailwatch.sources.files.grid import Grid, spread
from tailwatch.sources.files.quoting import option, quote
from tailwatch.sources.files.vocabulary import fold

_BARE_NUMBER = re.compile(r"\s*-?[0-9]{1,19}(?:[.,][0-9]+)?(?:[eE]\+?[0-9]{1,2})?\s*")
_GROUPED = re.compile(r"\s*[0-9]{1,3}([,.' \xa0\u202f])[0-9]{3}(?:\1[0-9]{3}){2,5}\s*")
_DOT_NET = re.compile(r"/Date\((-?[0-9]{1,15})(?:[+-][0-9]{4})?\)/")
_ROUNDED = re.compile(r"\s*[0-9][.,][0-9]{1,5}[eE]\+?[0-9]+\s*")
_IN_FULL = re.compile(r"[0-9][.,][0-9]{6,}[eE]\+0?[67]")
_COMPACT = re.compile(r"\s*([0-9]{5,8}|(?:19|20)[0-9]{10}(?:[0-9]{2})?)(?:[.,]0+)?\s*")
_FIRST_PART = {"dmy": "day", "mdy": "month", "ymd": "year"}
_SERIAL_OF_1970, _SERIAL_OF_2050 = 25_569, 54_789
_WITH_HOURS = ("%Y%m%d%H", "%y%m%d%H%M", "%d%m%Y%H%M", "%m%d%Y%H%M", "%y%m%d%H%M%S")
_TAIWAN = re.compile(
    r"\s*(?:民國)?1[01][0-9](?:[/.年-][01]?[0-9][/.月-][0-3]?[0-9]日?|[01][0-9][0-3][0-9])\s*"
)
_EARLIEST, _LATEST = (FIRST_YEAR - 1970) * YEAR, (LAST_YEAR + 1 - 1970) * YEAR


@dataclass(frozen=True)
class Stamps:
    """Seconds since 1970 on the file's own clock, and that clock's offset from UTC.

    Each is NaN where it is unknown. `spelling` completes "dates ..." in a note.
    """

    seconds: np.ndarray
    offsets: np.ndarray
    spelling: str = ""
    lacks_centuries: bool = False


def bare_number(text: str) -> float | None:
    """Parse a number in any form that a count of days or seconds may take, or return None."""
    if _BARE_NUMBER.fullmatch(text):
        return float(text.strip().replace(",", "."))
    if match := _GROUPED.fullmatch(text):
        return float(text.strip().replace(match[1], ""))
    match = _DOT_NET.fullmatch(text)
    return float(match[1]) if match else None


def is_bare_number(text: str) -> bool:
    return bare_number(text) is not None


def is_spelled_date(text: str) -> bool:
    """Whether the text is a date and could be nothing else."""
    return not is_bare_number(text) and parse_stamp(text) is not None


def could_be_date(text: str, form: str | None = None) -> bool:
    """Whether the text is a date, or a number large enough to be one."""
    if form and parse_stamp(text, form):
        return True
    if (number := bare_number(text)) is not None:
        return abs(number) >= 10_000 or (len(text) == 6 and text.isdecimal())
    return parse_stamp(text) is not None


def not_days(example: str) -> InputError:
    return InputError(
        f"Dates such as {quote(example)} lack a day or a year, so the rows may be weekly, monthly "
        "or longer periods. Export daily closes with whole dates."
    )


def refuse_minguo_years(cells: Sequence[str]) -> None:
    if sum(bool(_TAIWAN.fullmatch(text)) for text in cells) > 0.9 * len(cells):
        raise InputError(
            f"Dates such as {quote(cells[-1])} count Taiwan's years (ROC or Minguo), which are "
            "not read. Add 1911 to each year, or export the dates as 2024-01-31."
        )


def parse_dates(
    array: pa.StringArray, grid: Grid, order: str | None, locate: Callable[[int], str]
) -> Stamps:
    form = grid.date_format
    stamps = None if form else _iso_dates(array)
    cells = [] if stamps else array.to_numpy(zero_copy_only=False).tolist()
    if stamps is None and not form and sum(map(is_bare_number, cells)) > len(cells) / 2:
        stamps = _number_dates(cells, grid.day_zero, order, locate)
    if stamps is None:
        stamps = _spelled_dates(cells, [parse_stamp(text, form) for text in cells], order, locate)
    stamps.seconds[(stamps.seconds < _EARLIEST) | (stamps.seconds >= _LATEST)] = np.nan
    return stamps


def _iso_dates(cells: pa.StringArray) -> Stamps | None:
    """Parse quickly if every cell is a valid ISO date, and otherwise return None."""
    try:
        seconds = cells.cast(pa.timestamp("s")).to_numpy().astype(np.float64)
    except pa.ArrowInvalid:
        return None
    return Stamps(seconds, np.full(len(cells), np.nan))


def _number_dates(
    cells: Sequence[str], day_zero: int, order: str | None, locate: Callable[[int], str]
) -> Stamps:
    if all(len(text.strip()) == 6 and is_period(text) for text in cells if is_bare_number(text)):
        raise not_days(cells[len(cells) // 2])  # 201203 is a month, not 3 December 2020.
    numbers = np.array([bare_number(text) for text in cells], dtype=np.float64)
    sample = spread(cells, 200)
    compact = sum(bool(compact_stamp(text)) for text in sample) > 0.9 * len(sample)
    if compact and not _are_serial(numbers[~np.isnan(numbers)], order):
        return _spelled_dates(cells, [compact_stamp(text) for text in cells], order, locate)
    refuse_minguo_years(sample)
    size = np.nanquantile(np.abs(numbers), 0.9, method="lower")
    # R, SAS, Stata and MATLAB count days too, each from a day of its own.
    is_unix = size >= 100_000_000 or (size >= 3_000_000 and np.mean(numbers % 900 == 0) > 0.9)
    if not is_unix and (np.nanmax(np.abs(numbers)) < _SERIAL_OF_1970 or size >= _SERIAL_OF_2050):
        row = int(np.nanargmax(numbers))
        raise InputError(
            f"{locate(row).capitalize()} has the date {quote(cells[row])}, a count from a day that "
            f"the file does not name, or digits in an unknown order. Write dates as 2024-01-31, "
            f"set {option('date_column')}, or {SET_FORMAT}."
        )
    if not is_unix:
        # A small number is a count or a typo, not a day in 1900.
        numbers[numbers < 1000] = np.nan
        seconds = np.round((numbers + day_zero) * DAY)
        return Stamps(seconds, np.full(len(cells), np.nan), "as spreadsheet serial numbers")
    for form in _WITH_HOURS if len(sample) > 4 else ():
        if all(parse_stamp(text, form) for text in sample) and (numbers % 900).any():
            raise InputError(
                f"Dates such as {quote(cells[0])} seem to be digits of a day and an hour, and no "
                f"Unix times. Set {option('date_format')} to their order, such as {form!r}."
            )
    seconds = _epoch_seconds(numbers, size)
    for row, text in enumerate(cells):
        if _ROUNDED.fullmatch(text) and seconds[row] % 900:
            raise InputError(
                f"{locate(row).capitalize()} has the time {quote(text)}, which a spreadsheet has "
                f"rounded. Export the file again, or set {option('date_column')} to another column."
            )
    return Stamps(seconds, np.zeros(len(cells)), "as Unix times")


def _are_serial(numbers: np.ndarray, order: str | None) -> bool:
    """Whether 40105 counts a spreadsheet's days, or is 040105 without its zero."""
    leaps = np.sum(abs(np.diff(numbers)) >= 100)
    if np.median(numbers) >= _SERIAL_OF_2050 or leaps > len(numbers) / 2:
        return False
    return bool(np.mean(numbers % 100 > 31) > 0.1 or (np.ptp(numbers) < 70 and order != "ymd"))


def compact_stamp(text: str) -> Stamp | None:
    """Parse digits such as 20240131 or 202401311600, which may have lost a leading zero."""
    if _IN_FULL.fullmatch(text):  # 3.1012024E+07
        text = f"{bare_number(text):.0f}"
    match = _COMPACT.fullmatch(fold(text))
    if not match:
        return None
    day, time = match[1][:8], match[1][8:]
    day = day.zfill(len(day) + len(day) % 2)
    return parse_stamp(f"{day} {time:0<6}" if time else day)


def _epoch_seconds(numbers: np.ndarray, size: float) -> np.ndarray:
    def per_second(magnitude: np.ndarray | float) -> np.ndarray:
        return 1000.0 ** np.searchsorted([5e9, 5e12, 5e15], magnitude)

    # Binance moved from milliseconds to microseconds, so joined files hold both. Near 1970 a
    # number's size does not show its unit, so the column's size decides.
    seconds = numbers / per_second(np.abs(numbers))
    early = seconds < 20 * YEAR
    if early.sum() > max(2, 0.01 * len(numbers)) or size / per_second(size) < 20 * YEAR:
        return np.floor(numbers / per_second(size))
    if early.any():
        # A few early times are the start of the series if they adjoin it, and otherwise typos.
        seconds[early] = numbers[early] / per_second(size)
        seconds[early & (seconds < 19 * YEAR)] = np.nan
    return np.floor(seconds)


def _spelled_dates(
    cells: Sequence[str],
    stamps: Sequence[Stamp | None],
    order: str | None,
    locate: Callable[[int], str],
) -> Stamps:
    known = [stamp or Stamp((None, None, None)) for stamp in stamps]
    readings = np.array([stamp.readings for stamp in known], dtype=np.float64).reshape(-1, 3)
    days = dict(zip(ORDERS, readings.T, strict=True))
    same = np.isclose(readings, readings[:, :1], rtol=0, equal_nan=True)
    differ = ~(same[:, 1] & same[:, 2])
    spelling = ""
    if differ.any():
        order = order or infer_order(days, cells, locate)
        refuse_half_converted(days[order], differ, cells, locate)
        spelling = f"with the {_FIRST_PART[order]} first"
    seconds = days[order or "ymd"] * DAY + np.array([stamp.seconds for stamp in known])
    offsets = np.array([stamp.offset for stamp in known], dtype=np.float64)
    dated = spread(np.flatnonzero(~np.isnan(seconds)).tolist(), 10)
    whole = sum(str(as_date(seconds[row] // DAY).year) in fold(cells[row]) for row in dated)
    return Stamps(seconds, offsets, spelling, lacks_centuries=2 * whole < len(dated))
