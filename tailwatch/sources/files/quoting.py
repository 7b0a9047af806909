"""How notes and errors quote options, cells and lines."""

import zlib
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import TypeVar
from urllib.parse import quote as percent_encoded

from tailwatch.common.text import listed

Item = TypeVar("Item")

_LISTED = 20
_OFFERED = 60
_LONGEST_NAME = 200


def option(name: str) -> str:
    """Name an option by both its key and its flag."""
    return f"`{name}` (--{name.replace('_', '-')})"


def quote(text: object) -> str:
    """Make a file's text safe to print: short, on one line, with control characters escaped."""
    text = str(text).strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


def spelling(name: str) -> str:
    """Shorten and escape a name, giving the form in which names are offered and compared."""
    name = name.strip()
    text = name[: _LONGEST_NAME + 1].replace("'", "%27").replace("\\", "%5C")
    if not text.isprintable():
        text = "".join(c if c.isprintable() else percent_encoded(c, errors="replace") for c in text)
    if len(text) <= _LONGEST_NAME:
        return text
    return f"{text[: _LONGEST_NAME - 11]}...{zlib.crc32(name.encode(errors='replace')):08x}"


def literal(spelled: str) -> str:
    """Quote a spelling so that it means the same to a shell, to TOML and to Python."""
    if "%27" in spelled and not set(spelled) & set('"$`!'):
        return '"' + spelled.replace("%27", "'") + '"'
    return f"'{spelled}'"


def offer(names: Iterable[str], position: int, finds: Callable[[str], bool], path: str = "") -> str:
    """Name an item by the first of its names that `finds` only it, or else by its position."""
    for name in map(spelling, names):
        if name and finds(name):
            return literal(path + name)
    # Another item may be named "3", and then this one is "03".
    digits = next(filter(finds, ("0" * zeros + str(position) for zeros in count())))
    return literal(path + digits) if path or digits[0] == "0" else digits


def one_of(name: str, items: Sequence[Item], title: Callable[[Item], str]) -> str:
    """The sentence that lists an option's choices. Only the titles shown are computed."""
    more = f" and {len(items) - _OFFERED:,} more" if len(items) > _OFFERED else ""
    return f"Set {option(name)} to one of: {', '.join(map(title, items[:_OFFERED]))}{more}."


def listing(items: Iterable[str], limit: int = _LISTED) -> str:
    return listed(list(items), limit)


def places(unit: str, lines: Sequence[int]) -> str:
    """List line numbers compactly, such as "lines 3, 7-9"."""
    runs: list[list[int]] = []
    for line in sorted(lines):
        if runs and line == runs[-1][1] + 1:
            runs[-1][1] = line
        else:
            runs.append([line, line])
    spans = (str(first) if first == last else f"{first}-{last}" for first, last in runs)
    return f"{unit}{'' if len(lines) == 1 else 's'} {listing(spans)}"
