"""``data``: the feed is at fault, so the other alerts may be blind or wrong."""

import math

import numpy as np
from numpy.typing import NDArray

from tailwatch.monitoring.history import Dated, History
from tailwatch.monitoring.returns import LONGEST_HOLIDAY, missed_days
from tailwatch.monitoring.rules import phrases
from tailwatch.monitoring.rules.episode import Episode, event
from tailwatch.text import counted

#: Trading days without a close that make a feed stale, by default. A long holiday is shorter.
STALE_DAYS = {"daily": 3, "weekday": LONGEST_HOLIDAY + 1}
_GAPS_APART = 30  # days; gaps closer together are one fault
_JUMP_SCALES = 8.0
_JUMP_FACTOR = 10.0
_FROZEN_REPEATS = 5
_FROZEN_CHANCE = 1e-6
_FROZEN_MEMORY = 250


def find_data_faults(history: History, stale_days: int | None) -> list[Episode]:
    if history.closes.days.size == 0:
        return []
    stale = _stale(history, stale_days)
    return [
        *stale,
        *_gaps(history, told={episode.resolved_on for episode in stale}),
        *_frozen(history.closes),
        *_nonpositive(history.closes),
    ]


def _stale(history: History, stale_days: int | None) -> list[Episode]:
    """Silences, past ones too: each was a stale feed on the day, whatever arrived later."""
    days, may_shut = history.closes.days, history.may_shut
    limits = np.where(
        may_shut, stale_days or STALE_DAYS["weekday"], stale_days or STALE_DAYS["daily"]
    )
    following = np.append(days[1:], history.as_of + 1)
    missed = missed_days(days, following, may_shut)
    episodes = []
    for row in np.flatnonzero(missed >= limits):
        last, limit = days[row], int(limits[row])
        due = np.busday_offset(last, limit, roll="backward") if may_shut[row] else last + limit
        message = (
            f"The feed is stale: no close for {counted(limit, 'trading day')} since {last}. "
            "Nothing is being monitored until it resumes."
        )
        episode = Episode(due, "data", message, cause="stale")
        if row + 1 < days.size:
            absent = counted(missed[row], "trading day")
            episode = episode.resolved(days[row + 1], f"Closes resumed after {absent} without one.")
        episodes.append(episode)
    return episodes


def _gaps(history: History, told: set[np.datetime64 | None]) -> list[Episode]:
    """Jumps across a gap, and gaps too short to have been ``told`` as a stale feed."""
    closes, episodes = history.closes, []
    quiet_until = closes.days[0]
    for day in history.after_gap:
        row = closes.count_to(day) - 1
        last, before, after = closes.days[row - 1], closes.values[row - 1], closes.values[row]
        move = math.log(after) - math.log(before)
        if abs(move) > _plausible_move(history.scale, last, day):
            message = (
                f"The price {phrases.move(move)} across a gap, from {phrases.price(before)} on "
                f"{last} to {phrases.price(after)}. Check for a reused ticker or a change of "
                "units. The move is left out of the returns."
            )
            episodes.append(event(day, "data", "jump", message))
        elif day not in told and day > quiet_until and not _may_be_weekend(history, row):
            message = (
                f"The feed has a gap: no close between {last} and {day}. The return across it "
                "is left out."
            )
            episodes.append(event(day, "data", "gap", message))
        quiet_until = day + _GAPS_APART
    return episodes


def _may_be_weekend(history: History, row: int) -> bool:
    """True only in a feed's first days, whose returns are left out on suspicion."""
    earlier, later = history.closes.days[row - 1 : row + 1]
    return bool(history.may_shut[row] and np.busday_count(earlier + 1, later) <= LONGEST_HOLIDAY)


def _plausible_move(scale: Dated, last: np.datetime64, day: np.datetime64) -> float:
    known = scale.count_to(last)
    spread = scale.values[known - 1] * math.sqrt((day - last).astype(int)) if known else math.inf
    return min(_JUMP_SCALES * spread, math.log(_JUMP_FACTOR))


def _frozen(closes: Dated) -> list[Episode]:
    """Runs of one price too long for chance, given how often this asset repeats a close."""
    same = (np.diff(closes.values) == 0) & (closes.values[1:] > 0)
    episodes = []
    for start, stop in _runs(same, at_least=_FROZEN_REPEATS):
        earlier = same[max(start - _FROZEN_MEMORY, 0) : start]
        share = np.clip(earlier.sum() / (earlier.size + 1), _FROZEN_CHANCE, 0.95)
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
            f"The close of {closes.days[start]} is {phrases.price(closes.values[start])}. A price "
            "at or below zero has no log-return, so the moves to and from it are left out."
        )
        episode = Episode(closes.days[start], "data", message, cause="nonpositive")
        if stop < closes.days.size:
            episode = episode.resolved(closes.days[stop], "The price is above zero again.")
        episodes.append(episode)
    return episodes


def _runs(flags: NDArray[np.bool_], *, at_least: int) -> list[list[int]]:
    """Start and stop of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return edges[edges[:, 1] - edges[:, 0] >= at_least].tolist()
