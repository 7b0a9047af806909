"""Options that several commands share."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import wraps
from inspect import Signature, signature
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


def day_option(description: str) -> Any:
    return typer.Option(parser=_parse_day, metavar="DAY", help=description)


def option(metavar: str, description: str, *names: str, **limits: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=description, **limits)


def flag(name: str, description: str) -> Any:
    return typer.Option(name, help=description)


ConfigFile = Annotated[
    Path | None, option("FILE", "Default: ./tailwatch.toml, else the built-in settings.")
]
AsOf = Annotated[
    date | None, day_option("The last close used. Default: the last finished UTC day.")
]
Json = Annotated[bool, flag("--json", "Print JSON, for programs.")]
OneAsset = Annotated[str | None, option("NAME", "Only this asset or portfolio.")]


@dataclass(frozen=True)
class FileOptions:
    """How to read and screen one price file. `with_file_options` makes each field a flag."""

    column: Annotated[str | None, option("C", "The closes' column, by name or number.")] = None
    date_column: Annotated[str | None, option("C", "The dates' column.")] = None
    date_order: Annotated[str | None, option("dmy|mdy|ymd", "How to read 01/02/03.")] = None
    date_format: Annotated[str | None, option("FORMAT", "How dates are written, as %d%m%Y.")] = None
    decimal: Annotated[str | None, option(".|,", "The decimal mark.")] = None
    encoding: Annotated[str | None, option("NAME", "The text's encoding.")] = None
    sheet: Annotated[str | None, option("NAME", "A workbook's sheet, or a file in a zip.")] = None
    duplicates: Annotated[str | None, option("first|last", "Which of a day's rows counts.")] = None
    resample: Annotated[bool, flag("--resample", "Take daily closes from intraday bars.")] = False
    calendar: Annotated[str, option("auto|daily|weekday", "Whether weekends are gaps.")] = "auto"
    holidays: Annotated[str | None, option("CODE", "The exchange whose holidays apply.")] = None
    skip_returns: Annotated[
        list[date] | None, day_option("The move into DAY is a split or a roll; repeatable.")
    ] = None


def with_file_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags of `FileOptions`, and pass them to it as its first argument."""
    shared = signature(FileOptions).parameters
    _, *own = signature(command).parameters.values()

    @wraps(command)
    def gathering(**given: Any) -> None:
        command(FileOptions(**{name: given.pop(name) for name in shared}), **given)

    gathering.__signature__ = Signature([*own, *shared.values()])  # type: ignore[attr-defined]
    return gathering
