"""Keeping the outbox with its readers when URLs change.

A destination is `scheme-url`, or `scheme-url.target` for one of the targets that a URL names; `url`
and `target` are hashes.
"""

from collections.abc import Collection, Sequence
from datetime import timedelta

import sqlalchemy as sa
from sqlalchemy.orm import aliased

from tailwatch.storage.database import Database
from tailwatch.storage.tables import Alert, Asset, Outbox

#: Where messages wait while no URL is configured, so that a run by hand uses none up.
NOBODY = "nobody"

# How long after its end an alert that nobody has heard of is still worth sending.
_OF_USE = timedelta(days=30)
_UNSENT = Outbox.sent_at.is_(None)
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

        if removed:
            _drop_what_is_past(connection, removed)
        # A mended token or target takes the place of the wrong one: it is the same reader.
        for old in sorted(removed):
            if heirs := [name for name in new if _service(name) == _service(old)]:
                _hand_over(connection, old, heirs, sa.true())

        # What no reader has had, or is to have, goes to all.
        for old in sorted(removed.intersection(connection.scalars(every.where(_UNSENT)).all())):
            unheard = _is_unheard(connection, old, destinations) if old != NOBODY else sa.true()
            _hand_over(connection, old, destinations, unheard)


def _drop_what_is_past(connection: sa.Connection, removed: Collection[str]) -> None:
    """What was queued for a reader who had left, and never tried, must not greet a new one."""
    if latest := connection.scalar(sa.select(sa.func.max(Asset.judged_close))):
        past = sa.select(Alert.id).where(Alert.resolved_on < latest - _OF_USE)
        untried = _UNSENT, Outbox.last_error.is_(None), Outbox.destination.in_(removed)
        connection.execute(sa.delete(Outbox).where(*untried, Outbox.alert_id.in_(past)))


def _is_unheard(
    connection: sa.Connection, old: str, destinations: Sequence[str]
) -> sa.ColumnElement[bool]:
    theirs = aliased(Outbox)
    is_served = sa.or_(theirs.sent_at.is_not(None), theirs.destination.in_(destinations))
    served = sa.exists().where(theirs.alert_id == Outbox.alert_id, is_served)
    # The ids are read first, since the first heir would make them served.
    ids = connection.scalars(sa.select(Outbox.alert_id).filter_by(destination=old).where(~served))
    return Outbox.alert_id.in_(sa.bindparam("ids", list(ids), sa.Integer, literal_execute=True))


def _hand_over(
    connection: sa.Connection, old: str, heirs: Sequence[str], chosen: sa.ColumnElement[bool]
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


def _service(destination: str) -> str:
    """The scheme, with or without encryption."""
    return destination.partition("-")[0].removesuffix("s")


def _reader(destination: str) -> tuple[str, str]:
    return _service(destination), _target(destination)
