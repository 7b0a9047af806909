"""``data``: the feed is at fault, so the other alerts may be blind or wrong."""

import math

import numpy as np
from numpy.typing import NDArray

from tailwatch.alerts.episode import Episode, event
from tailwatch.alerts.facts import Facts
from tailwatch.alerts.figures import of_split, plain
from tailwatch.alerts.rules.shock import find_shocks
from tailwatch.common.dated import Dated
from tailwatch.screening.calendars import LONGEST_HOLIDAY
from tailwatch.screening.history import AssetHistory, History
from tailwatch.screening.splits import round_ratio

_GAPS_APART = np.timedelta64(30, "D")  # gaps closer together are one fault
_JUMP_SCALES = 8.0
_JUMP_FACTOR = 10.0
_FROZEN_REPEATS = 5
_FROZEN_CHANCE = 1e-6
_FROZEN_MEMORY = 250
_THIN_MEMORY = 30


def find_feed_faults(facts: Facts) -> list[Episode]:
    """A suspected split is told here unless a shock tells it."""
    history = facts.history
    if history.closes.days.size == 0:
        return []
    stale = stale_spells(history, facts.settings.stale_days)
    if not isinstance(history, AssetHistory):
        return stale  # The other faults are its members'.
    shocks = facts.found_by(find_shocks) if "shock" in facts.settings.kinds else []
    return [
        *stale,
        *_gaps(history, told={episode.resolved_on for episode in stale}),
        *frozen_spells(history),
        *nonpositive_spells(history.closes),
        *_bad_prints(history),
        *_splits(history, told={shock.date for shock in shocks}),
        *_thin_spells(history),
    ]


def stale_spells(history: History, stale_days: int | None) -> list[Episode]:
    """Silences, past ones too: each was a stale feed on the day, whatever arrived later."""
    days, missed = history.closes.days, history.schedule.missed
    limits = history.stale_after(stale_days)
    episodes = []
    for row in np.flatnonzero(missed >= limits).tolist():
        limit = int(limits[row])
        may_be_holiday = history.may_shut[row] and not history.schedule.sessions.size
        figures = plain(missed_days=limit, since=days[row], may_be_holiday=may_be_holiday)
        episode = Episode(history.schedule.trading_day(row, limit), "data", figures, cause="stale")
        if row + 1 < days.size:
            episode = episode.resolved(days[row + 1], plain(missed_days=missed[row]))
        episodes.append(episode)
    return episodes


def _gaps(history: AssetHistory, told: set[np.datetime64 | None]) -> list[Episode]:
    """Jumps across a gap, and gaps too short to have been ``told`` as a stale feed."""
    if (ends := history.left_out.get("gap")) is None:
        return []
    days, prices = history.closes.days, history.closes.values
    rows = np.searchsorted(days, ends)
    starts = days[rows - 1]
    moves = np.log(prices[rows]) - np.log(prices[rows - 1])
    scales = np.append(np.inf, history.scale.values)[
        history.scale.days.searchsorted(starts, "right")
    ]
    plausible = _JUMP_SCALES * scales * np.sqrt((ends - starts).astype(int))
    jumped = np.abs(moves) > np.minimum(plausible, math.log(_JUMP_FACTOR))
    apart = np.append(True, np.diff(ends) > _GAPS_APART) & ~history.thin[rows]

    episodes = []
    for gap in np.flatnonzero(jumped | apart).tolist():
        row, last, day = rows[gap], starts[gap], ends[gap]
        if jumped[gap]:
            episodes.append(_jump(history, row, moves[gap], scales[gap]))
        elif day not in told and not _may_be_weekend(history, row):
            episodes.append(event(day, "data", "gap", plain(since=last, until=day)))
    return episodes


def _jump(history: AssetHistory, row: int, move: float, scale: float) -> Episode:
    days, prices = history.closes.days, history.closes.values
    figures = plain(
        log_return=move,
        price_before=prices[row - 1],
        price=prices[row],
        since=days[row - 1],
        until=days[row],
        split_ratio=round_ratio(move, scale, share=bool(history.may_shut[row])),
    )
    return event(days[row], "data", "jump", figures)


def _may_be_weekend(history: AssetHistory, row: int) -> bool:
    """True only in a feed's first days, whose returns are left out on suspicion."""
    return bool(history.may_shut[row] and history.schedule.missed[row - 1] <= LONGEST_HOLIDAY)


def frozen_spells(history: AssetHistory) -> list[Episode]:
    """Runs of one price too long for chance, given how often this asset repeats a close."""
    closes = history.closes
    same = (np.diff(closes.values) == 0) & (closes.values[1:] > 0)
    episodes = []
    for start, stop in _runs(same, at_least=_FROZEN_REPEATS):
        memories = (_FROZEN_MEMORY, _THIN_MEMORY) if history.thin[start] else (_FROZEN_MEMORY,)
        pasts = (same[max(start - memory, 0) : start] for memory in memories)
        share = max(np.count_nonzero(past) / (past.size + 1) for past in pasts)
        share = min(max(share, _FROZEN_CHANCE), 0.95)
        repeats = max(_FROZEN_REPEATS, math.ceil(math.log(_FROZEN_CHANCE) / math.log(share)))
        if stop - start < repeats:
            continue
        figures = plain(closes=repeats + 1, price=closes.values[start], since=closes.days[start])
        episode = Episode(closes.days[start + repeats], "data", figures, cause="frozen")
        if stop < same.size:
            episode = episode.resolved(closes.days[stop + 1], {"closes": stop - start + 1})
        episodes.append(episode)
    return episodes


def nonpositive_spells(closes: Dated) -> list[Episode]:
    episodes = []
    for start, stop in _runs(closes.values <= 0, at_least=1):
        figures = plain(price=closes.values[start], since=closes.days[start])
        episode = Episode(closes.days[start], "data", figures, cause="nonpositive")
        if stop < closes.days.size:
            episode = episode.resolved(closes.days[stop], {})
        episodes.append(episode)
    return episodes


def _bad_prints(history: AssetHistory) -> list[Episode]:
    """Dated by the close that is back, since that is the first day on which anybody can know."""
    days, prices, episodes = history.closes.days, history.closes.values, []
    for bad in history.bad_prints:
        figures = plain(
            price_before=prices[bad.before],
            bad_price=prices[bad.first],
            price=prices[bad.after],
            since=days[bad.first],
            until=days[bad.after - 1],
        )
        episodes.append(event(days[bad.after], "data", "bad_print", figures))
    return episodes


def _splits(history: AssetHistory, told: set[np.datetime64]) -> list[Episode]:
    return [
        event(split.day, "data", "split", plain(log_return=split.move) | of_split(split))
        for split in history.splits
        if split.day not in told
    ]


def _thin_spells(history: AssetHistory) -> list[Episode]:
    days, episodes = history.closes.days, []
    for start, stop in _runs(history.thin, at_least=1):
        first = max(start - _THIN_MEMORY, 0)
        holes = int((history.schedule.missed * ~history.may_shut)[first:start].sum())
        repeats = np.count_nonzero(np.diff(history.closes.values[first : start + 1]) == 0)
        figures = plain(idle_days=repeats + holes, days=start - first + holes)
        episode = Episode(days[start], "data", figures, cause="thin")
        if stop < days.size:
            episode = episode.resolved(days[stop], {})
        episodes.append(episode)
    return episodes


def _runs(flags: NDArray[np.bool_], *, at_least: int) -> list[list[int]]:
    """Start and stop of each run of true values."""
    if np.count_nonzero(flags) < at_least:
        return []
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return edges[edges[:, 1] - edges[:, 0] >= at_least].tolist()
