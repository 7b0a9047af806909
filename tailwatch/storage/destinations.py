"""Moving the outbox's rows from one destination to others."""

from collections.abc import Collection, Sequence
from datetime import timedelta

import sqlalchemy as sa
from sqlalchemy.orm import aliased

from tailwatch.storage.database import Database
from tailwatch.storage.tables import Alert, Asset, Outbox

_UNSENT = Outbox.sent_at.is_(None)
_COPIED = ("alert_id", "event", "date", "text", "sent_at", "last_error")


def known_destinations(database: Database, *, with_unsent: bool = False) -> set[str]:
    query = sa.select(Outbox.destination).distinct()
    with database.reading() as connection:
        return set(connection.scalars(query.where(_UNSENT) if with_unsent else query))


def drop_untried(
    database: Database, destinations: Collection[str], *, ended_over: timedelta
) -> None:
    """Delete untried messages whose alerts ended over `ended_over` before the latest evaluation."""
    with database.writing() as connection:
        if latest := connection.scalar(sa.select(sa.func.max(Asset.judged_close))):
            past = sa.select(Alert.id).where(Alert.resolved_on < latest - ended_over)
            untried = _UNSENT, Outbox.last_error.is_(None), Outbox.destination.in_(destinations)
            connection.execute(sa.delete(Outbox).where(*untried, Outbox.alert_id.in_(past)))


def hand_over(
    database: Database, old: str, new: Sequence[str], *, only_undelivered: bool = False
) -> None:
    """Move the rows of `old` to each of `new`, except where that has rows for the alert.

    The rest are deleted. With `only_undelivered`, an alert's rows are left alone if it was sent to
    anybody or waits for one of `new`.
    """
    with database.writing() as connection:
        chosen = _is_undelivered(connection, old, new) if only_undelivered else sa.true()

        def missing_from(destination: str) -> sa.ColumnElement[bool]:
            theirs = aliased(Outbox)
            has = sa.select(theirs.alert_id).filter_by(destination=destination)
            return sa.and_(Outbox.destination == old, chosen, Outbox.alert_id.not_in(has))

        for destination in new[1:]:
            rows = sa.select(*(getattr(Outbox, name) for name in _COPIED), sa.literal(destination))
            rows = rows.where(missing_from(destination)).order_by(Outbox.id)
            connection.execute(sa.insert(Outbox).from_select([*_COPIED, "destination"], rows))
        # The ids are read first: SQLite would see its own changes in the subqueries.
        ids = connection.scalars(sa.select(Outbox.id).where(missing_from(new[0])))
        if moved := [{"number": number} for number in ids]:
            move = sa.update(Outbox).where(Outbox.id == sa.bindparam("number"))
            connection.execute(move.values(destination=new[0]), moved)
        connection.execute(sa.delete(Outbox).where(Outbox.destination == old, chosen))


def _is_undelivered(
    connection: sa.Connection, old: str, destinations: Sequence[str]
) -> sa.ColumnElement[bool]:
    theirs = aliased(Outbox)
    is_served = sa.or_(theirs.sent_at.is_not(None), theirs.destination.in_(destinations))
    served = sa.exists().where(theirs.alert_id == Outbox.alert_id, is_served)
    # The ids are read first, since the rows given to the first destination would change the result.
    ids = connection.scalars(sa.select(Outbox.alert_id).filter_by(destination=old).where(~served))
    return Outbox.alert_id.in_(sa.bindparam("ids", list(ids), sa.Integer, literal_execute=True))
