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
