"""``data``: an asset's closes are at fault, so the other alerts may be missing or wrong."""

import math

import numpy as np
from numpy.typing import NDArray

from tailwatch.alerts.episode import Episode, event
from tailwatch.alerts.figures import of_split, plain
from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.rule import Wording, data_rule
from tailwatch.alerts.rules.shock import find_shocks
from tailwatch.alerts.rules.stale import find_stale_feed
from tailwatch.alerts.sentences import data
from tailwatch.common.dated import Dated
from tailwatch.common.subject_kind import SubjectKind
from tailwatch.screening.calendars import LONGEST_HOLIDAY
from tailwatch.screening.history import AssetHistory
from tailwatch.screening.splits import round_ratio

_GAPS_APART = np.timedelta64(30, "D")  # gaps closer together are one fault
_JUMP_SCALES = 8.0
_JUMP_FACTOR = 10.0
_FROZEN_REPEATS = 5
_FROZEN_CHANCE = 1e-6
_FROZEN_MEMORY = 250
_THIN_MEMORY = 30


def find_feed_faults(inputs: RuleInputs[AssetHistory]) -> list[Episode]:
    """Find the faults of an asset's closes, except those that another alert already reports."""
    history = inputs.history
    if history.closes.days.size == 0:
        return []
    shocks = inputs.found_by(find_shocks) if "shock" in inputs.settings.kinds else []
    return [
        *_gaps(history, reported={stale.resolved_on for stale in inputs.found_by(find_stale_feed)}),
        *frozen_spells(history),
        *nonpositive_spells(history.closes),
        *_bad_prints(history),
        *_splits(history, reported={shock.date for shock in shocks}),
        *_thin_spells(history),
    ]


def _gaps(history: AssetHistory, reported: set[np.datetime64 | None]) -> list[Episode]:
    """Find jumps across a gap, and gaps too short to have been ``reported`` as a stale feed."""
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
        elif day not in reported and not _may_be_weekend(history, row):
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
    """Whether a gap may be a weekend, which is unclear only in a feed's first days."""
    return bool(history.may_shut[row] and history.schedule.missed[row - 1] <= LONGEST_HOLIDAY)


def frozen_spells(history: AssetHistory) -> list[Episode]:
    """Find runs of one price that are too long for chance, given how often it repeats."""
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
    """Date each bad print by the close that is back, the first day on which it can be known."""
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


def _splits(history: AssetHistory, reported: set[np.datetime64]) -> list[Episode]:
    return [
        event(split.day, "data", "split", plain(log_return=split.move) | of_split(split))
        for split in history.splits
        if split.day not in reported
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


RULE = data_rule(
    find=find_feed_faults,
    subjects=[SubjectKind.ASSET],
    wording={
        "gap": Wording(data.gap),
        "jump": Wording(data.jump),
        "frozen": Wording(data.frozen, data.frozen_ended),
        "nonpositive": Wording(data.nonpositive, lambda _: "The price is above zero again."),
        "bad_print": Wording(data.bad_print),
        "split": Wording(data.split),
        "thin": Wording(data.thin, data.thin_ended),
    },
)
