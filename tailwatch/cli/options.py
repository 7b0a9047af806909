"""Options that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer


def _parse_day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a day. Write it as 2025-05-20.") from None
    if not 1700 <= day.year <= 2200:
        raise typer.BadParameter(f"{text} is not between the years 1700 and 2200.")
    return day


def day_option(description: str, *names: str) -> Any:
    return typer.Option(*names, parser=_parse_day, metavar="DAY", help=description)


def value_option(metavar: str, description: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=description)


ConfigFile = Annotated[
    Path | None,
    typer.Option(
        "--config", metavar="FILE", help="Default: ./tailwatch.toml, else the built-in settings."
    ),
]
AsOf = Annotated[
    date | None, day_option("The last close used. Default: the last finished UTC day.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]
OneAsset = Annotated[str | None, typer.Option("--asset", metavar="NAME", help="Only this asset.")]

# How to read and screen one price file.
Column = Annotated[str | None, value_option("C", "The closes' column, by name or number.")]
DateColumn = Annotated[str | None, value_option("C", "The dates' column.")]
DateOrder = Annotated[str | None, value_option("dmy|mdy|ymd", "How to read 01/02/03.")]
DateFormat = Annotated[str | None, value_option("FORMAT", "How dates are written, as %d%m%Y.")]
Decimal = Annotated[str | None, value_option(".|,", "The decimal mark.")]
Encoding = Annotated[str | None, value_option("NAME", "The text's encoding.")]
Sheet = Annotated[str | None, value_option("NAME", "A workbook's sheet, or a file in a zip.")]
Duplicates = Annotated[str | None, value_option("first|last", "Which of a day's rows counts.")]
Resample = Annotated[bool, typer.Option("--resample", help="Take daily closes from intraday bars.")]
CalendarName = Annotated[str, value_option("auto|daily|weekday", "Whether weekends are gaps.")]
Holidays = Annotated[str | None, value_option("CODE", "The exchange whose holidays apply.")]
SkipReturns = Annotated[
    list[date] | None, day_option("The move into DAY is a split or a roll; repeatable.")
]
