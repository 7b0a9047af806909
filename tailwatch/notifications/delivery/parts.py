"""Splitting a long message, between its paragraphs, into parts that a service does not cut."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass

#: Whether a title and a body arrive uncut.
Fits = Callable[[str, str], bool]

BREAK = "\n\n"
_SHORT_TITLE = "Tailwatch"
_NAME_REPEATED = 30  # characters
# With less room than this beside it, a title or a repeated name costs more than it gives.
_ROOM_BESIDE_TITLE, _ROOM_BESIDE_NAME = "x" * 500, "x" * 20


@dataclass(frozen=True)
class Part:
    title: str
    body: str
    #: The indices of the paragraphs that have arrived whole once this part has.
    completes: range


def in_parts(title: str, body: str, fits: Fits) -> list[Part]:
    """Split a message, losing nothing. A paragraph that spans parts repeats its name in each."""
    paragraphs = body.split(BREAK)
    if fits(title, body):
        return [Part(title, body, range(len(paragraphs)))]
    if not fits(title, _ROOM_BESIDE_TITLE):
        return [Part(_SHORT_TITLE, *part) for part in _pack(paragraphs, _SHORT_TITLE, fits)]
    most = 9
    while len(bodies := list(_pack(paragraphs, f"{title} ({most}/{most})", fits))) > most:
        most = 10 ** len(str(len(bodies))) - 1
    return [
        Part(f"{title} ({place}/{len(bodies)})" if len(bodies) > 1 else title, text, completes)
        for place, (text, completes) in enumerate(bodies, start=1)
    ]


def _pack(paragraphs: list[str], title: str, fits: Fits) -> Iterator[tuple[str, range]]:
    def joined(count: int) -> str:
        return BREAK.join(paragraphs[first : first + count])

    first = 0
    while first < len(paragraphs):
        count = _most(len(paragraphs) - first, lambda count: fits(title, joined(count)))
        *pieces, last = [joined(count)] if count else _pieces(paragraphs[first], title, fits)
        yield from ((piece, range(0)) for piece in pieces)
        yield last, range(first, first := first + max(count, 1))


def _pieces(paragraph: str, title: str, fits: Fits) -> Iterator[str]:
    def fitting(text: str) -> int:
        return _most(len(text), lambda count: fits(title, text[:count]))

    name, colon, _ = paragraph.partition("\n")[0].partition(": ")
    again = f"{name[:_NAME_REPEATED]}, continued: "
    if not (colon and fits(title, again + _ROOM_BESIDE_NAME)):
        again = ""
    text = paragraph.replace("\n", ". ")
    while (end := max(fitting(text), len(again) + 1)) < len(text):
        # After a sentence if one ends in the later half, or else after a word.
        half = (len(again) + end) // 2 + 1
        sentence, word = text.rfind(". ", half, end + 1), text.rfind(" ", half, end + 1)
        end = sentence + 1 if sentence > 0 else word if word > 0 else end
        yield text[:end]
        text = again + text[end:].lstrip()
    yield text


def _most(limit: int, holds: Callable[[int], bool]) -> int:
    """Find the largest count up to `limit` that `holds` accepts, without trying far larger ones."""
    count = 1
    while count <= limit and holds(count):
        count *= 2
    untried = range(count // 2 + 1, min(count, limit + 1))
    return count // 2 + bisect_left(untried, True, key=lambda count: not holds(count))
