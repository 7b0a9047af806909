"""How notes and errors quote options, cells and lines."""

from collections.abc import Iterable, Sequence

_LISTED = 20


def option(name: str) -> str:
    """An option by both of its names: the key and the flag."""
    return f"`{name}` (--{name.replace('_', '-')})"


def quote(text: str) -> str:
    """A file's text made safe to print: short, on one line, with control characters escaped."""
    text = str(text).strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(items: Iterable[str], limit: int = _LISTED) -> str:
    items = list(items)
    more = f" and {len(items) - limit:,} more" if len(items) > limit else ""
    return ", ".join(items[:limit]) + more


def places(unit: str, lines: Sequence[int]) -> str:
    """For instance "lines 3, 7-9"."""
    runs: list[list[int]] = []
    for line in sorted(lines):
        if runs and line == runs[-1][1] + 1:
            runs[-1][1] = line
        else:
            runs.append([line, line])
    spans = (str(first) if first == last else f"{first}-{last}" for first, last in runs)
    return f"{unit}{'' if len(lines) == 1 else 's'} {listing(spans)}"
