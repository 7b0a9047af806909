"""The ids under which messages are queued, and what becomes of the queue when a URL changes.

A destination is `scheme-url`, or `scheme-url.target` for one of the targets that a URL names.
Here `url` and `target` are hashes.
"""

from collections.abc import Sequence
from datetime import timedelta

from tailwatch.errors import InputError
from tailwatch.notifications.delivery.targets import destination_id, targets_of
from tailwatch.storage.database import Database
from tailwatch.storage.lock import ledger_lock
from tailwatch.storage.outbox import drop_untried, hand_over, known_destinations

#: Where messages wait while no URL is configured, so that a run by hand uses none up.
NOBODY = "nobody"
# How long after its end an alert that nobody was notified of is still worth sending.
_OF_USE = timedelta(days=30)


def destinations_of(database: Database, urls: Sequence[str]) -> list[str]:
    """List the ids to queue messages for. A corrected URL inherits what the old one missed."""
    names = []
    for url in urls:
        try:
            names += [target.id for target in targets_of(url)]
        except InputError:
            # Its messages wait under the URL's own id until it can be used.
            names.append(destination_id(url))
    if not names:
        return [NOBODY]
    with ledger_lock(database), database.writing():
        _follow_changed_urls(database, names)
    return names


def _follow_changed_urls(database: Database, destinations: Sequence[str]) -> None:
    """Move the messages of removed ids to new ones, so that a receiver misses or repeats none."""
    known = known_destinations(database)
    new = [name for name in destinations if name not in known]
    # A URL that cannot be used today stands for all of its targets.
    removed = {name for name in known if not {name, _url(name)}.intersection(destinations)}

    for old in sorted(removed):
        # What was recorded for a whole URL holds for each of its targets.
        heirs = [name for name in destinations if _url(name) == old]
        # A target is the same receiver when the URL around it is edited.
        same = [name for name in new if _target(name) and _receiver(name) == _receiver(old)]
        if heirs := heirs or (same if len(same) == 1 else []):
            hand_over(database, old, heirs)
            removed.remove(old)
            new = [name for name in new if name not in heirs]

    if removed:
        # Old messages that were queued for a receiver who had left must not greet a new one.
        drop_untried(database, removed, ended_over=_OF_USE)
    # A corrected token or target takes the place of the wrong one: it is the same receiver.
    for old in sorted(removed):
        if heirs := [name for name in new if _service(name) == _service(old)]:
            hand_over(database, old, heirs)

    # What no receiver has had, or is to have, goes to all.
    for old in sorted(removed & known_destinations(database, with_unsent=True)):
        hand_over(database, old, destinations, only_undelivered=old != NOBODY)


def _url(destination: str) -> str:
    return destination.partition(".")[0]


def _target(destination: str) -> str:
    return destination.partition(".")[2]


def _service(destination: str) -> str:
    """The scheme, with or without encryption."""
    return destination.partition("-")[0].removesuffix("s")


def _receiver(destination: str) -> tuple[str, str]:
    return _service(destination), _target(destination)
