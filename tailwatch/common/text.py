"""Wording that several layers share."""

import math
import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggest(name: str, known: Iterable[str], otherwise: str = "") -> str:
    """Suggest `known` names like this one, or else say `otherwise`, with a leading space."""

    def bare(text: str) -> str:
        return re.sub(r"[\s/:_-]", "", text).casefold()

    spellings = {bare(candidate): candidate for candidate in known}
    near = get_close_matches(bare(name), spellings, cutoff=0.7)
    if near[:1] == [bare(name)]:
        near = near[:1]
    if near:
        return f" Did you mean {' or '.join(repr(spellings[match]) for match in near)}?"
    return f" {otherwise}" if otherwise else ""


def first_sentence(text: str) -> str:
    sentence, stop, _ = text.partition(". ")
    return sentence + stop.strip()


def listed(names: Sequence[str], most: int = 3) -> str:
    """List the first few names, and how many more there are."""
    others = len(names) - most
    return ", ".join(names[:most]) + (f" and {others:,} more" if others > 0 else "")


def unlisted(text: str) -> list[str]:
    """Recover the names that `listed` has spelled out."""
    return re.sub(r" and [\d,]+ more$", "", text).split(", ")


def part(fraction: float) -> str:
    """Format a weight or a risk contribution, which is negative for a short position or a hedge."""
    return f"{fraction:z.{0 if abs(fraction) >= 0.1 else 1}%}"


def money(amount: float, currency: str | None) -> str:
    """Format an amount: in whole units if large, and with more digits if small, as in bitcoin."""
    size = abs(amount)
    digits = (
        0 if size >= 1000 or size < 1e-8 else 2 if size >= 1 else 2 - math.floor(math.log10(size))
    )
    return f"{amount:z,.{digits}f} {currency or ''}".rstrip()
