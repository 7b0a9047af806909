"""`init`."""

from pathlib import Path
from typing import Annotated

import typer

from tailwatch.cli.terminal import say
from tailwatch.errors import InputError


def init(
    config: Annotated[Path, typer.Option(metavar="FILE", help="Where to write it.")] = Path(
        "tailwatch.toml"
    ),
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
) -> None:
    """Write a commented tailwatch.toml."""
    from tailwatch.config import template
    from tailwatch.reporting.files import write_atomically

    if config.exists() and not force:
        raise InputError(f"{config} exists and is left as it is. --force replaces it.")
    write_atomically(config, template().encode())
    say(f"Wrote {config}. Choose your assets there, then start `tailwatch run`.")
