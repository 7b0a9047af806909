"""Sentences, printed to fit a terminal."""

import shutil
from textwrap import fill

from tailwatch.cli.terminal import say

_WIDEST = 80


def paragraph(text: str, *, indent: str = "") -> None:
    """Wrap at spaces alone, so that days, names and paths stay whole. `indent` hangs."""
    width = min(shutil.get_terminal_size().columns, _WIDEST)
    say(fill(text, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False))
