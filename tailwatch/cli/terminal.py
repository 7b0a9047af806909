"""Printing. Results go to standard output, and everything else to standard error."""

import json
import math
import re
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from operator import le
from textwrap import fill, wrap
from typing import Any

from tailwatch.cli import waiting
from tailwatch.common.time_left import OnProgress, TimeLeft, logged_progress, progress_words

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_MOST_INDENTED = 20
_WIDTH_IN_A_PIPE = 400
_WIDEST_PARAGRAPH = 80
_GAP = "  "


def _plain(text: str) -> str:
    """Replace control characters, so that an escape code in a file cannot reach the terminal."""
    return _CONTROLS.sub("?", text)


def say(text: str = "") -> None:
    print(_plain(text), flush=True)
    waiting.doing(None)  # A result is out, so whatever it waited for is over.
    waiting.end_silence()


def paragraph(text: str, *, indent: str = "") -> None:
    """Print text wrapped at spaces alone, so that days and paths stay whole. `indent` hangs."""
    width = min(shutil.get_terminal_size().columns, _WIDEST_PARAGRAPH)
    say(fill(text, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False))


def remark(text: str) -> None:
    print(_plain(text), file=sys.stderr, flush=True)


def complain(text: str) -> None:
    remark(f"Error: {text}")


def number(value: float | None, digits: int = 3) -> str:
    return "–" if value is None or math.isnan(value) else f"{value:.{digits}f}"


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table that fits the terminal. Rich's would take a second for each 1,000 rows."""
    from rich.cells import cell_len

    def length(text: str) -> int:
        return len(text) if text.isascii() else cell_len(text)

    def line(cells: Sequence[str]) -> str:
        pairs = zip(cells, widths, strict=True)
        return _GAP.join([text + " " * (width - length(text)) for text, width in pairs]).rstrip()

    def folded(cells: Sequence[str]) -> str:
        if fits or all(map(le, map(length, cells), widths)):
            return line(cells)
        parts = map(wrap, cells, widths)
        return "\n".join(map(line, zip_longest(*parts, fillvalue="")))

    table = [headers, *(["" if cell is None else str(cell) for cell in row] for row in rows)]
    widths = [max(map(length, column)) for column in zip(*table, strict=True)]
    gaps = len(_GAP) * (len(widths) - 1)
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else _WIDTH_IN_A_PIPE
    fits = sum(widths) + gaps <= room
    while sum(widths) + gaps > room and max(widths) > 1:
        widths[widths.index(max(widths))] -= 1
    rule = "─" if (sys.stdout.encoding or "").lower().startswith("utf") else "-"
    head, *body = map(folded, table)
    say("\n".join([head, rule * (sum(widths) + gaps), *body]))


def print_json(value: Any) -> None:
    """Print JSON. A long list gets one line for each record, as indenting is ten times as slow."""
    value = _without_nan(value)
    if isinstance(value, list) and len(value) > _MOST_INDENTED:
        lines = ",\n  ".join(map(json.JSONEncoder(default=str).encode, value))
        print(f"[\n  {lines}\n]", flush=True)
    else:
        print(json.dumps(value, indent=2, default=str), flush=True)


def _without_nan(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_without_nan(item) for item in value]
    return value


@contextmanager
def progress_bar() -> Iterator[OnProgress]:
    """Show the stage, and the time left if it has a total. A log gets a few lines, and no bar."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    console = Console(stderr=True)
    if not console.is_interactive:
        log = logged_progress(remark)

        def note(doing: str, done: float, total: int | None) -> None:
            waiting.doing(doing if total is None else f"{doing}: working through {total:,}")
            log(doing, done, total)

        yield note
        return
    waiting.doing(None)  # The bar says it.
    stage = TextColumn("{task.description}", markup=False)
    remaining = TextColumn("{task.fields[left]}")
    with Progress(stage, BarColumn(30), remaining, console=console, transient=True) as bar:
        task, left = bar.add_task("", total=None, left=""), TimeLeft()

        def show(doing: str, done: float, total: int | None) -> None:
            # A stage without a total is a step on the way, so the bar stays where it is.
            bar.update(task, description=_plain(doing))
            if total is not None:
                words = progress_words(done, total, left.after(done, total))
                bar.update(task, completed=done, total=total, left=words)

        yield show
