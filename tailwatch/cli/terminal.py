"""Printing. Results go to standard output and all else to standard error; text stays text."""

import json
import math
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from tailwatch.time_left import OnProgress, TimeLeft, logged_progress, progress_words

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_WIDTH_IN_A_PIPE = 400


def _plain(text: str) -> str:
    """An escape code in a file's header must not reach the terminal."""
    return _CONTROLS.sub("?", text)


def say(text: str = "") -> None:
    print(_plain(text), flush=True)


def remark(text: str) -> None:
    print(_plain(text), file=sys.stderr, flush=True)


def complain(text: str) -> None:
    remark(f"Error: {text}")


def number(value: float | None, digits: int = 3) -> str:
    return "–" if value is None or math.isnan(value) else f"{value:.{digits}f}"


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    columns = (Column(Text(header), overflow="fold") for header in headers)
    table = Table(
        *columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1)
    )
    for row in rows:
        table.add_row(*(Text(_plain("" if cell is None else str(cell))) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else _WIDTH_IN_A_PIPE)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()), flush=True)


def print_json(value: Any) -> None:
    print(json.dumps(_without_nan(value), indent=2, default=str), flush=True)


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextmanager
def progress_bar() -> Iterator[OnProgress]:
    """Shows the stage, and the time left of the one that has a total. A log gets a few lines."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    console = Console(stderr=True)
    if not console.is_interactive:
        yield logged_progress(remark)
        return
    stage = TextColumn("{task.description}", markup=False)
    standing = TextColumn("{task.fields[left]}")
    with Progress(stage, BarColumn(30), standing, console=console, transient=True) as bar:
        task, left = bar.add_task("", total=None, left=""), TimeLeft()

        def show(doing: str, done: float, total: int | None) -> None:
            # A stage without a total is a step on the way, so the bar stays where it is.
            bar.update(task, description=_plain(doing))
            if total is not None:
                words = progress_words(done, total, left.after(done, total))
                bar.update(task, completed=done, total=total, left=words)

        yield show
