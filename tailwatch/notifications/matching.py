"""Matches the episodes that a run finds to the stored alerts."""

import datetime as dt
from collections.abc import Callable, Sequence

from tailwatch.alerts.records import AlertRecord

# How far a new method may move an episode. Rules that read α look once a week.
_MOVED_AT_MOST = dt.timedelta(days=28)
_OVERLAP = dt.timedelta(0)


def match_episodes(
    recorded: Sequence[AlertRecord],
    found: Sequence[AlertRecord],
    *,
    evaluated: dt.date,
    upgraded: bool,
    goes_on: Callable[[AlertRecord, AlertRecord], bool],
) -> list[tuple[AlertRecord | None, AlertRecord | None]]:
    """Pair each alert with its episode, and list the rest of either alone.

    `evaluated` is the last close that was evaluated before. `goes_on` says whether an episode
    continues an open alert that is kept. A past episode is left out if a kept alert stands for it,
    since that is what people knew at the time.
    """
    alerts, episodes = ({each.key: each for each in side} for side in (recorded, found))
    kept = [alert for alert in recorded if alert.kept]
    pairs: list[tuple[AlertRecord | None, AlertRecord | None]] = []

    def match(
        chosen: Sequence[AlertRecord], are_one: Callable[[AlertRecord, AlertRecord], bool]
    ) -> None:
        """Pair off those that are one, the nearest in time first."""
        candidates = sorted(
            (old.apart_from(new), not old.is_open, abs(old.date - new.date), new.key, old.key)
            for old in chosen
            for new in episodes.values()
            if old.topic == new.topic and are_one(old, new)
        )
        for *_, new_key, old_key in candidates:
            if old_key in alerts and new_key in episodes:
                pairs.append((alerts.pop(old_key), episodes.pop(new_key)))

    def has_moved(alert: AlertRecord, episode: AlertRecord) -> bool:
        # A shock on another day is another shock, and what began since the upgrade is new.
        movable = upgraded and episode.date <= evaluated and alert.resolved_on != alert.date
        return alert.apart_from(episode) <= (_MOVED_AT_MOST if movable else _OVERLAP)

    def is_covered(episode: AlertRecord) -> bool:
        return not episode.is_open and any(
            alert.key == episode.key
            or (
                (alert.topic == episode.topic and episode.date <= evaluated)
                and alert.apart_from(episode) == _OVERLAP
            )
            for alert in kept
        )

    sent = {alert.key for alert in recorded if alert.notice == "announced" and not alert.kept}
    match(
        [e for e in kept if e.is_open], lambda old, new: new.key not in sent and goes_on(old, new)
    )
    for key in [key for key in episodes if key in alerts and not alerts[key].kept]:
        pairs.append((alerts.pop(key), episodes.pop(key)))
    match([alert for alert in alerts.values() if alert.awaits_close], _confirms)
    # A revised price, a new setting or a new method can move an episode. It is not new.
    match([e for e in alerts.values() if not (e.withdrawn or e.kept or e.provisional)], has_moved)
    pairs += [(alert, None) for alert in alerts.values()]
    return pairs + [(None, episode) for episode in episodes.values() if not is_covered(episode)]


def _confirms(alert: AlertRecord, episode: AlertRecord) -> bool:
    """Whether an episode falls in the days whose move a live check saw."""
    last_close, last_seen = alert.live_span
    return episode.date <= last_seen and (episode.resolved_on or dt.date.max) > last_close
