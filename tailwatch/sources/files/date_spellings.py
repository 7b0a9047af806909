"""Parsing one cell's date and time, however it is spelled."""

import re
from datetime import UTC, date, datetime
from functools import lru_cache
from typing import NamedTuple

from tailwatch.common.arrays import day_number
from tailwatch.errors import InputError
from tailwatch.sources.files.quoting import option
from tailwatch.sources.files.vocabulary import DATE_FILLERS, MONTHS, fold

ORDERS = ("dmy", "mdy", "ymd")
FIRST_YEAR, LAST_YEAR = 1700, 2099
DAY = 86_400
YEAR = 365.25 * DAY
SET_FORMAT = f"set {option('date_format')} to how they are written, such as '%d%m%Y'"

Readings = tuple[int | None, int | None, int | None]

_NO_DAY: Readings = (None, None, None)
_ZONE_HOURS = {
    **{"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2},
    **{"eest": 3, "msk": 3, "hkt": 8, "sgt": 8, "jst": 9, "kst": 9, "aest": 10, "aedt": 11},
    **{"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
}
# These stand for more than one offset, so the time is taken as written.
_VAGUE_ZONES = ("et", "ct", "pt", "cst", "ist", "uhr", "[a-z]+/[a-z_]+")
_ZONES = "|".join([*_ZONE_HOURS, *_VAGUE_ZONES])
_TIME = re.compile(
    r"(?:(?<=[0-9])[td]|(?<=[a-z][0-9]{4}):"
    r"|(?P<before>上午|下午|午前|午後|오전|오후) ?|(?<![0-9:]))"
    r"(?P<clock>[0-9]{1,2}[:h][0-9]{2}(?::[0-9]{2})?"
    r"|(?<=[0-9] )[0-9]{1,2}\.[0-9]{2}(?:\.[0-9]{2})?(?=(?:\.[0-9]{3,})?(?: [ap]m)?$)"
    r"|(?<=[0-9] )[0-9]{1,2}(?=[- ]?[ap]m$)"
    r"|(?<=[0-9]{8}[ t])[0-9]{6})"
    r"(?:[.,][0-9]+)?(?:[- ]?(?P<half>[ap])\.? ?m\.?)? ?"
    rf"(?:(?P<zone>{_ZONES})\b)? ?"
    r"(?:(?P<sign>[+-])(?P<hours>[01]?[0-9]):?(?P<minutes>[0-5][0-9])?(?![0-9])(?: utc)?)?"
)
# A zone after a date without a time leaves the day as written.
_BARE_ZONE = re.compile(r"(?<=-[0-9]{2}-[0-9]{2})(?:z|[+-][01][0-9]:[0-5][0-9])$| (?:utc|gmt)$")
# Pages that show a long date on wide screens and a short one on phones give both when copied.
_TWICE = re.compile(r"(.*[0-9], ([0-9]{4}))[a-z]{3}, [a-z]{3} [0-9]{1,2}, \2")
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+|[^-\s/.,'\"=\u200b-\u200f]")
_PERIOD = re.compile(
    r"(?:19|20)[0-9]{2}(?:[-/. 年]?m?(?:0[1-9]|1[0-2])月?|[-/m年][1-9]月?|[- ]?(?:q[1-4]|w[0-9]+))?"
    r"|(?:[0-9]{1,2}|q[1-4])[-/. ](?:19|20)[0-9]{2}"
    r"|(?P<month>[^\W\d]+)\.?[- ]'?(?:19|20)?[0-9]{2}"
)


class Stamp(NamedTuple):
    """The day (since 1970) under each of ORDERS, the time in seconds, and the UTC offset."""

    readings: Readings
    seconds: int = 0
    offset: int | None = None


def parse_stamp(text: str, form: str | None = None) -> Stamp | None:
    if form:
        return _formatted(text.strip(), form) if len(text) <= 100 else None
    return _parse_stamp(text) if 6 <= len(text) <= 100 else None


@lru_cache(maxsize=16_384)  # The files of one vendor hold the same dates.
def _parse_stamp(text: str) -> Stamp | None:
    text = _BARE_ZONE.sub("", fold(text).strip())
    if twice := _TWICE.fullmatch(text):
        text = twice[1]
    match = _TIME.search(text)
    readings = _readings(f"{text[: match.start()]} {text[match.end() :]}" if match else text)
    if readings == _NO_DAY:
        return None
    if not match:
        return Stamp(readings)
    seconds = _seconds(match)
    return None if seconds is None else Stamp(readings, seconds, _offset(match))


def validate_format(form: str) -> None:
    day = datetime(2001, 11, 23, tzinfo=UTC)
    has_codes = str(form).isprintable() and "%" in str(form)
    found = _formatted(day.strftime(form), form) if has_codes else None
    if not found or found.readings[0] != day_number(day.date()):
        raise InputError(
            f"date_format must give a year, a month and a day in the codes of strptime, as "
            f"'%d%m%Y' does for 31012024. {form!r} does not."
        )


@lru_cache(maxsize=16_384)
def _formatted(text: str, form: str) -> Stamp | None:
    form = form.replace("%F", "%Y-%m-%d").replace("%T", "%H:%M:%S")
    if re.fullmatch("(?:%[YymdjHMS])+", form):
        if re.fullmatch(r"[0-9]{1,3}(?:[,.' ][0-9]{3}){2,}", text):  # Shown as an amount
            text = re.sub("[^0-9]", "", text)
        # A spreadsheet drops leading zeros, and strptime would read 1022024 as 10 February.
        text = re.sub(r"[.,]0+$", "", text).zfill(len(date(2001, 1, 1).strftime(form)))
    try:
        moment = datetime.strptime(text, form)  # noqa: DTZ007
    except (ValueError, re.error):
        # The time may have a column of its own, and so be no part of the format.
        match = _TIME.search(text.lower())
        if not match or match.end() < len(text) or (seconds := _seconds(match)) is None:
            return None
        day = _formatted(text[: match.start()].strip(), form)
        return day and Stamp(day.readings, seconds, _offset(match))
    number = _day(
        f"{moment:%y}" if "%y" in form else str(moment.year), str(moment.month), str(moment.day)
    )
    zone = moment.utcoffset()
    offset = None if zone is None else int(zone.total_seconds())
    seconds = 3600 * moment.hour + 60 * moment.minute + moment.second
    return None if number is None else Stamp((number, number, number), seconds, offset)


def is_time_of_day(text: str) -> bool:
    return bool(_TIME.fullmatch(text.strip().lower()))


def is_period(text: str) -> bool:
    """Whether the text names a year, quarter, month or week, not a day."""
    match = _PERIOD.fullmatch(fold(text[:100]).strip())
    return bool(match and (not match["month"] or match["month"] in MONTHS))


def _seconds(match: re.Match[str]) -> int | None:
    hour, minute, second = [*map(int, re.findall("[0-9]{1,2}", match["clock"])), 0, 0][:3]
    if half := match["half"] or match["before"]:
        hour = hour % 12 + 12 * (half in ("p", "下午", "午後", "오후"))
    seconds = 3600 * hour + 60 * minute + second
    if minute > 59 or second > 60 or seconds > DAY:
        return None
    return min(seconds, DAY - 1)  # 24:00 ends the day that it is written with.


def _offset(match: re.Match[str]) -> int | None:
    if match["sign"]:
        size = 3600 * int(match["hours"]) + 60 * int(match["minutes"] or 0)
        return -size if match["sign"] == "-" else size
    return 3600 * _ZONE_HOURS[match["zone"]] if match["zone"] in _ZONE_HOURS else None


@lru_cache(maxsize=256)  # Intraday rows repeat their day.
def _readings(text: str) -> Readings:
    tokens = _TOKEN.findall(re.sub(r"\(\D*\)|\[\D*\]", "", text))
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    names = [token for token in tokens if token not in numbers]
    if any(name not in MONTHS and name not in DATE_FILLERS for name in names):
        return _NO_DAY
    months = [name for name in names if name in MONTHS]
    if len(numbers) == 3 and not months:
        return _numeric_readings(*numbers, year_first="年" in names or "년" in names)
    if len(numbers) == 2 and months:
        # The last, since "mar." is also Tuesday in French and Spanish.
        return _named_readings(str(MONTHS[months[-1]]), *numbers)
    if len(numbers) == 1 and not names and text.strip() == numbers[0]:
        return _compact_readings(numbers[0])
    return _NO_DAY


def _numeric_readings(first: str, second: str, third: str, *, year_first: bool) -> Readings:
    ymd = _day(first, second, third)
    if len(first) == 4 or year_first:
        return ymd, ymd, ymd
    return _day(third, second, first), _day(third, first, second), ymd


def _named_readings(month: str, first: str, second: str) -> Readings:
    year_last, year_first = _day(second, month, first), _day(first, month, second)
    if len(first) == 4:
        return year_first, year_first, year_first
    return year_last, year_last, year_last if len(second) == 4 else year_first


def _compact_readings(digits: str) -> Readings:
    if len(digits) == 8 and (ymd := _day(digits[:4], digits[4:6], digits[6:])) is not None:
        return ymd, ymd, ymd
    if len(digits) in (6, 8):
        return _numeric_readings(digits[:2], digits[2:4], digits[4:], year_first=False)
    return _NO_DAY


def _day(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    number = int(year)
    if len(year) == 2:
        # Closes are in the past, so "50" is 1950.
        number += 2000 if 2000 + number <= datetime.now(UTC).year + 1 else 1900
    if not FIRST_YEAR <= number <= LAST_YEAR:
        return None
    try:
        return day_number(date(number, int(month), int(day)))
    except ValueError:
        return None
