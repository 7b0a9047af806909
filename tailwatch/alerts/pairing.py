"""Which of tonight's episodes is which entry on record."""

import datetime as dt
from collections.abc import Callable, Sequence

from tailwatch.alerts.entries import Entry

# How far a new method may move an episode. Rules that read α look once a week.
_MOVED_AT_MOST = dt.timedelta(days=28)
_OVERLAP = dt.timedelta(0)


def pair(
    recorded: Sequence[Entry],
    found: Sequence[Entry],
    *,
    judged: dt.date,
    upgraded: bool,
    goes_on: Callable[[Entry, Entry], bool],
) -> list[tuple[Entry | None, Entry | None]]:
    """Each entry with its episode, or either alone. `judged` is the last close judged before.

    `goes_on` says whether an episode continues an open entry that is kept. A past episode is left
    out if a kept entry stands for it, since that is what people knew at the time.
    """
    entries, episodes = ({each.key: each for each in side} for side in (recorded, found))
    kept = [entry for entry in recorded if entry.kept]
    pairs: list[tuple[Entry | None, Entry | None]] = []

    def match(chosen: Sequence[Entry], are_one: Callable[[Entry, Entry], bool]) -> None:
        """The nearest first."""
        candidates = sorted(
            (old.apart_from(new), not old.is_open, abs(old.date - new.date), new.key, old.key)
            for old in chosen
            for new in episodes.values()
            if old.subject == new.subject and are_one(old, new)
        )
        for *_, new_key, old_key in candidates:
            if old_key in entries and new_key in episodes:
                pairs.append((entries.pop(old_key), episodes.pop(new_key)))

    def has_moved(entry: Entry, episode: Entry) -> bool:
        # A shock on another day is another shock, and what began since the upgrade is new.
        movable = upgraded and episode.date <= judged and entry.resolved_on != entry.date
        return entry.apart_from(episode) <= (_MOVED_AT_MOST if movable else _OVERLAP)

    def is_covered(episode: Entry) -> bool:
        return not episode.is_open and any(
            entry.key == episode.key
            or (
                (entry.subject == episode.subject and episode.date <= judged)
                and entry.apart_from(episode) == _OVERLAP
            )
            for entry in kept
        )

    told = {entry.key for entry in recorded if entry.notice == "announced" and not entry.kept}
    match(
        [e for e in kept if e.is_open], lambda old, new: new.key not in told and goes_on(old, new)
    )
    for key in [key for key in episodes if key in entries and not entries[key].kept]:
        pairs.append((entries.pop(key), episodes.pop(key)))
    match([entry for entry in entries.values() if entry.awaits_close], _confirms)
    # A revised price, a new setting or a new method can move an episode. It is not new.
    match([e for e in entries.values() if not (e.withdrawn or e.kept or e.provisional)], has_moved)
    pairs += [(entry, None) for entry in entries.values()]
    return pairs + [(None, episode) for episode in episodes.values() if not is_covered(episode)]


def _confirms(entry: Entry, episode: Entry) -> bool:
    """A check sees the whole move since the last close, whichever day it came on."""
    last_close, last_seen = entry.checked
    return episode.date <= last_seen and (episode.resolved_on or dt.date.max) > last_close
