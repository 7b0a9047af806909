"""``data``, for a portfolio: the price of one of its positions is in doubt."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tailwatch.alerts.episode import Episode, event
from tailwatch.alerts.figures import Figures, of_split, plain
from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.rule import Wording, data_rule
from tailwatch.alerts.rules.feed import frozen_spells, nonpositive_spells
from tailwatch.alerts.rules.stale import stale_spells
from tailwatch.alerts.sentences import portfolios
from tailwatch.common.subject_kind import SubjectKind
from tailwatch.common.text import listed
from tailwatch.portfolios.history import PortfolioHistory

# Late positions matter once they are this much of the portfolio, and until they are half that.
_MATTERS = 0.05
_ENDED = np.timedelta64(30, "D")
_NEVER = np.datetime64("9999-12-31")


class _Spell(NamedTuple):
    """From `start` to `end`, a position or a rate had no usable price later than `since`."""

    start: np.datetime64
    end: np.datetime64
    since: np.datetime64
    asset: str
    part: float


def find_position_faults(inputs: RuleInputs[PortfolioHistory]) -> list[Episode]:
    portfolio = inputs.history
    late: list[_Spell] = []
    worthless: list[_Spell] = []
    for asset in portfolio.dependants:
        history = portfolio.prices.histories[asset]
        stale = stale_spells(history, portfolio.composition.stale_days.get(asset))
        late += _spells(portfolio, asset, [*stale, *frozen_spells(history)])
        zeros = _spells(portfolio, asset, nonpositive_spells(history.closes))
        # A rate is never taken to be zero, so it is carried.
        (worthless if asset in portfolio.prices.closes else late).extend(zeros)
    splits = {split.day: split for split in portfolio.splits}
    return [
        *_late(sorted(late), portfolio.as_of),
        *_by_day("worthless", worthless),
        *(event(day, "data", "split", of_split(split)) for day, split in splits.items()),
        *_unvalued(portfolio),
    ]


def _spells(portfolio: PortfolioHistory, asset: str, faults: Sequence[Episode]) -> list[_Spell]:
    spells = []
    for fault in faults:
        end = _NEVER if fault.resolved_on is None else fault.resolved_on
        if (start := max(fault.date, portfolio.closes.days[0])) < end:
            # The day before too, since a position at zero is no part of the portfolio.
            part = max(portfolio.part(asset, fault.onset - back) for back in (0, 1))
            spells.append(_Spell(start, end, fault.onset, asset, part))
    return spells


def _late(spells: list[_Spell], as_of: np.datetime64) -> Iterator[Episode]:
    """Raise `carried` for late positions that matter together, and `ended` for any that stop."""
    unreported: list[_Spell] = []
    reported_until: dict[_Spell, np.datetime64] = {}
    for spell, following in zip(spells, [*spells[1:], None], strict=False):
        unreported = [each for each in (*unreported, spell) if each.end > spell.start]
        if following and following.start == spell.start:
            continue
        if (part := sum(each.part for each in unreported)) >= _MATTERS:
            for back in sorted(unreported, key=lambda each: each.end):
                if (part := part - back.part) < _MATTERS / 2:
                    break
            yield _episode("carried", spell.start, back.end, unreported)
            reported_until |= dict.fromkeys(unreported, back.end)
            unreported = []
    silent = (
        s._replace(start=max(s.since + _ENDED, reported_until.get(s, s.start))) for s in spells
    )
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


def _unvalued(portfolio: PortfolioHistory) -> Iterator[Episode]:
    """Raise `unvalued` on the last close, since nothing shows when positions were left out."""
    if left_out := [*portfolio.unpriced, *portfolio.composition.unmatched]:
        figures = {"members": listed(left_out, 10), "count": len(left_out)}
        yield Episode(portfolio.closes.days[-1], "data", figures, cause="unvalued")


RULE = data_rule(
    find=find_position_faults,
    subjects=[SubjectKind.PORTFOLIO],
    wording={
        "carried": Wording(portfolios.carried, portfolios.priced_again),
        "ended": Wording(portfolios.ended, portfolios.priced_again),
        "worthless": Wording(portfolios.worthless, portfolios.above_zero_again),
        "unvalued": Wording(portfolios.unvalued),
        # No rule can run on a portfolio without a value, so the daily run raises this one.
        "no_value": Wording(portfolios.no_value),
    },
)
