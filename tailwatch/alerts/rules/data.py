"""``data``: the feed is at fault, so the other alerts may be blind or wrong."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tailwatch.alerts import phrases
from tailwatch.alerts.episode import Episode, event
from tailwatch.screening.calendars import LONGEST_HOLIDAY
from tailwatch.screening.history import Dated, History
from tailwatch.screening.splits import round_ratio
from tailwatch.text import counted

_GAPS_APART = np.timedelta64(30, "D")  # gaps closer together are one fault
_JUMP_SCALES = 8.0
_JUMP_FACTOR = 10.0
_FROZEN_REPEATS = 5
_FROZEN_CHANCE = 1e-6
_FROZEN_MEMORY = 250
_THIN_MEMORY = 30


def find_data_faults(
    history: History, stale_days: int | None, *, shocks: Sequence[Episode] = ()
) -> list[Episode]:
    """A suspected split is told here unless one of the ``shocks`` tells it."""
    if history.closes.days.size == 0:
        return []
    stale = _stale(history, stale_days)
    return [
        *stale,
        *_gaps(history, told={episode.resolved_on for episode in stale}),
        *_frozen(history),
        *_nonpositive(history.closes),
        *_bad_prints(history),
        *_splits(history, told={shock.date for shock in shocks}),
        *_thin_spells(history),
    ]


def _stale(history: History, stale_days: int | None) -> list[Episode]:
    """Silences, past ones too: each was a stale feed on the day, whatever arrived later."""
    days, missed = history.closes.days, history.schedule.missed
    limits = history.stale_after(stale_days)
    episodes = []
    for row in np.flatnonzero(missed >= limits).tolist():
        limit = int(limits[row])
        message = (
            f"The feed is stale: no close for {counted(limit, 'trading day')} since {days[row]}. "
            "Nothing is being monitored until it resumes."
        )
        if history.may_shut[row] and not history.schedule.sessions.size:
            message += " If the market is on holiday, the holidays setting can say so."
        episode = Episode(history.schedule.trading_day(row, limit), "data", message, cause="stale")
        if row + 1 < days.size:
            absent = counted(missed[row], "trading day")
            resolution = f"Closing prices are arriving again, after {absent} without one."
            episode = episode.resolved(days[row + 1], resolution)
        episodes.append(episode)
    return episodes


def _gaps(history: History, told: set[np.datetime64 | None]) -> list[Episode]:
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
            message = (
                f"The feed has a gap: no close between {last} and {day}. The return across it "
                "is left out."
            )
            episodes.append(event(day, "data", "gap", message))
    return episodes


def _jump(history: History, row: int, move: float, scale: float) -> Episode:
    last, day = history.closes.days[row - 1 : row + 1]
    before, after = map(phrases.price, history.closes.values[row - 1 : row + 1])
    message = (
        f"The price {phrases.move(move)} across a gap in the feed, from {before} on {last} to "
        f"{after}. It may be real, a reused ticker or a change of units. The move is left out of "
        "the returns."
    )
    if ratio := round_ratio(move, scale, share=bool(history.may_shut[row])):
        message += (
            f" It is close to a factor of {ratio:,.12g}: if it was a split or a change of units, "
            f'skip_returns = ["{day}"] settles it.'
        )
    return event(day, "data", "jump", message)


def _may_be_weekend(history: History, row: int) -> bool:
    """True only in a feed's first days, whose returns are left out on suspicion."""
    return bool(history.may_shut[row] and history.schedule.missed[row - 1] <= LONGEST_HOLIDAY)


def _frozen(history: History) -> list[Episode]:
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
        message = (
            f"The price looks frozen: {repeats + 1} closes in a row at "
            f"{phrases.price(closes.values[start])} since {closes.days[start]}."
        )
        episode = Episode(closes.days[start + repeats], "data", message, cause="frozen")
        if stop < same.size:
            resolution = f"The price moved again after {stop - start + 1} equal closes."
            episode = episode.resolved(closes.days[stop + 1], resolution)
        episodes.append(episode)
    return episodes


def _nonpositive(closes: Dated) -> list[Episode]:
    episodes = []
    for start, stop in _runs(closes.values <= 0, at_least=1):
        message = (
            f"The close of {closes.days[start]} is {phrases.price(closes.values[start])}, which "
            "is not above zero. Such a price has no log-return, so the moves to and from it are "
            "left out."
        )
        episode = Episode(closes.days[start], "data", message, cause="nonpositive")
        if stop < closes.days.size:
            episode = episode.resolved(closes.days[stop], "The price is above zero again.")
        episodes.append(episode)
    return episodes


def _bad_prints(history: History) -> list[Episode]:
    """Dated by the close that is back, since that is the first day on which anybody can know."""
    days, episodes = history.closes.days, []
    for bad in history.bad_prints:
        before, wrong, after = (
            phrases.price(history.closes.values[row]) for row in (bad.before, bad.first, bad.after)
        )
        if bad.after == bad.first + 1:
            subject = f"The close of {days[bad.first]} looks"
        else:
            subject = f"The closes of {days[bad.first]} to {days[bad.after - 1]} look"
        message = (
            f"{subject} like an error in the data: the price went from {before} to {wrong} and "
            f"straight back to {after}. The moves to and from this bad print are left out of α, "
            "the forecasts and the alerts. No stored close is changed."
        )
        episodes.append(event(days[bad.after], "data", "bad_print", message))
    return episodes


def _splits(history: History, told: set[np.datetime64]) -> list[Episode]:
    episodes = []
    for split in history.splits:
        if split.day not in told:
            message = (
                f"The price {phrases.move(split.move)} from one close to the next, which may be "
                f"real or a split. {phrases.split_advice(split)}"
            )
            episodes.append(event(split.day, "data", "split", message))
    return episodes


def _thin_spells(history: History) -> list[Episode]:
    days, episodes = history.closes.days, []
    for start, stop in _runs(history.thin, at_least=1):
        first = max(start - _THIN_MEMORY, 0)
        holes = int((history.schedule.missed * ~history.may_shut)[first:start].sum())
        repeats = np.count_nonzero(np.diff(history.closes.values[first : start + 1]) == 0)
        message = (
            f"Trading looks thin: on {repeats + holes} of the last {start - first + holes} days "
            "the price did not change or there was no close. Thin trading is not heavier tails, "
            "so while it lasts such days are left out of the returns."
        )
        episode = Episode(days[start], "data", message, cause="thin")
        if stop < days.size:
            resolution = "Trading no longer looks thin: the price changes on most days again."
            episode = episode.resolved(days[stop], resolution)
        episodes.append(episode)
    return episodes


def _runs(flags: NDArray[np.bool_], *, at_least: int) -> list[list[int]]:
    """Start and stop of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return edges[edges[:, 1] - edges[:, 0] >= at_least].tolist()
