"""Keeping the outbox with its readers when URLs change.

A destination is `scheme-url`, or `scheme-url.target` for one of the targets that a URL names; `url`
and `target` are hashes.
"""

from collections.abc import Sequence

import sqlalchemy as sa
from sqlalchemy.orm import aliased

from tailwatch.storage.database import Database
from tailwatch.storage.tables import Outbox

_COPIED = ("alert_id", "event", "date", "text", "sent_at", "last_error")


def follow_changed_urls(database: Database, destinations: Sequence[str]) -> None:
    """Any change to a URL changes its id, yet its readers must miss nothing and get no repeat."""
    with database.writing() as connection:
        every = sa.select(Outbox.destination).distinct()
        known = set(connection.scalars(every))
        new = [name for name in destinations if name not in known]
        # A URL that cannot be used today stands for all of its targets.
        removed = {name for name in known if not {name, _url(name)}.intersection(destinations)}

        for old in sorted(removed):
            # What was recorded for a whole URL holds for each of its targets.
            heirs = [name for name in destinations if _url(name) == old]
            # A target is the same reader when the URL around it is edited.
            same = [name for name in new if _target(name) and _reader(name) == _reader(old)]
            if heirs := heirs or (same if len(same) == 1 else []):
                _hand_over(connection, old, heirs, sa.true())
                removed.remove(old)
                new = [name for name in new if name not in heirs]

        # A mended token or target gets what the wrong one never received.
        removed &= set(connection.scalars(every.where(Outbox.sent_at.is_(None))))
        for old in removed:
            heirs = [name for name in new if _scheme(name) == _scheme(old)]
            rivals = [name for name in removed if _scheme(name) == _scheme(old)]
            if len(rivals) == len(set(heirs if _target(old) else map(_url, heirs))) == 1:
                opening = aliased(Outbox)
                never_told = sa.select(opening.alert_id).filter_by(
                    destination=old, event="opened", sent_at=None
                )
                _hand_over(connection, old, heirs, Outbox.alert_id.in_(never_told))


def _hand_over(
    connection: sa.Connection, old: str, heirs: list[str], chosen: sa.ColumnElement[bool]
) -> None:
    def lacking(heir: str) -> sa.ColumnElement[bool]:
        theirs = aliased(Outbox)
        has = sa.select(theirs.alert_id).filter_by(destination=heir)
        return sa.and_(Outbox.destination == old, chosen, Outbox.alert_id.not_in(has))

    for heir in heirs[1:]:
        rows = sa.select(*(getattr(Outbox, name) for name in _COPIED), sa.literal(heir))
        rows = rows.where(lacking(heir)).order_by(Outbox.id)
        connection.execute(sa.insert(Outbox).from_select([*_COPIED, "destination"], rows))
    # The ids are read first: SQLite would see its own changes in the subqueries.
    moved = [
        {"number": n} for n in connection.scalars(sa.select(Outbox.id).where(lacking(heirs[0])))
    ]
    if moved:
        move = sa.update(Outbox).where(Outbox.id == sa.bindparam("number"))
        connection.execute(move.values(destination=heirs[0]), moved)
    connection.execute(sa.delete(Outbox).where(Outbox.destination == old, chosen))


def _url(destination: str) -> str:
    return destination.partition(".")[0]


def _target(destination: str) -> str:
    return destination.partition(".")[2]


def _scheme(destination: str) -> str:
    return destination.partition("-")[0]


def _reader(destination: str) -> tuple[str, str]:
    return _scheme(destination), _target(destination)
