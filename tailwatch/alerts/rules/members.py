"""``data``, for a book: its figures rest on a member whose price is in doubt."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tailwatch.alerts.episode import Episode, event
from tailwatch.alerts.facts import Facts
from tailwatch.alerts.figures import Figures, of_split, plain
from tailwatch.alerts.rules.feed import frozen_spells, nonpositive_spells, stale_spells
from tailwatch.common.text import listed
from tailwatch.portfolios.history import PortfolioHistory

#: Members that are late matter once they are so much of the book, and until they are half that.
_MATTERS = 0.05
_ENDED = np.timedelta64(30, "D")
_NEVER = np.datetime64("9999-12-31")


class _Spell(NamedTuple):
    """From `start` to `end`, a member or a rate had no price to believe but that of `since`."""

    start: np.datetime64
    end: np.datetime64
    since: np.datetime64
    asset: str
    part: float


def find_member_faults(facts: Facts) -> list[Episode]:
    if not isinstance(book := facts.history, PortfolioHistory):
        return []
    late: list[_Spell] = []
    worthless: list[_Spell] = []
    for asset in book.dependants:
        history = book.prices.histories[asset]
        stale = stale_spells(history, book.composition.stale_days.get(asset))
        late += _spells(book, asset, [*stale, *frozen_spells(history)])
        zeros = _spells(book, asset, nonpositive_spells(history.closes))
        # A rate is never taken to be zero, so it is carried.
        (worthless if asset in book.prices.closes else late).extend(zeros)
    splits = {split.day: split for split in book.splits}
    return [
        *_late(sorted(late), book.as_of),
        *_by_day("worthless", worthless),
        *(event(day, "data", "split", of_split(split)) for day, split in splits.items()),
        *_unvalued(book),
    ]


def _spells(book: PortfolioHistory, asset: str, faults: Sequence[Episode]) -> list[_Spell]:
    spells = []
    for fault in faults:
        end = _NEVER if fault.resolved_on is None else fault.resolved_on
        if (start := max(fault.date, book.closes.days[0])) < end:
            # The day before too, since a member at zero is no part of the book.
            part = max(book.part(asset, fault.onset - back) for back in (0, 1))
            spells.append(_Spell(start, end, fault.onset, asset, part))
    return spells


def _late(spells: list[_Spell], as_of: np.datetime64) -> Iterator[Episode]:
    """`carried` for those that matter together, and `ended` for any other that stays silent."""
    untold: list[_Spell] = []
    told_until: dict[_Spell, np.datetime64] = {}
    for spell, following in zip(spells, [*spells[1:], None], strict=False):
        untold = [each for each in (*untold, spell) if each.end > spell.start]
        if following and following.start == spell.start:
            continue
        if (part := sum(each.part for each in untold)) >= _MATTERS:
            for back in sorted(untold, key=lambda each: each.end):
                if (part := part - back.part) < _MATTERS / 2:
                    break
            yield _episode("carried", spell.start, back.end, untold)
            told_until |= dict.fromkeys(untold, back.end)
            untold = []
    silent = (s._replace(start=max(s.since + _ENDED, told_until.get(s, s.start))) for s in spells)
    yield from _by_day("ended", [s for s in silent if s.start < s.end and s.start <= as_of])


def _by_day(cause: str, spells: list[_Spell]) -> Iterator[Episode]:
    by_start = defaultdict(list)
    for spell in spells:
        by_start[spell.start].append(spell)
    for start, together in by_start.items():
        yield _episode(cause, start, max(spell.end for spell in together), together)


def _episode(cause: str, start: np.datetime64, end: np.datetime64, spells: list[_Spell]) -> Episode:
    largest_first = sorted(spells, key=lambda spell: (-spell.part, spell.asset))
    figures: Figures = plain(
        members=listed([spell.asset for spell in largest_first]),
        part=min(sum(spell.part for spell in spells), 1.0),
        since=largest_first[0].since,
    )
    episode = Episode(start, "data", figures, cause=cause)
    return episode if end == _NEVER else episode.resolved(end, figures)


def _unvalued(book: PortfolioHistory) -> Iterator[Episode]:
    """Nothing tells since when, so it is dated by the latest close."""
    if left_out := [*book.unpriced, *book.composition.unmatched]:
        figures = {"members": listed(left_out, 10), "count": len(left_out)}
        yield Episode(book.closes.days[-1], "data", figures, cause="unvalued")
