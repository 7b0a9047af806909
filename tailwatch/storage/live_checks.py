"""The latest live check of each exchange. Earlier ones are not kept."""

from collections.abc import Collection
from dataclasses import asdict, dataclass, fields, replace
from datetime import UTC, datetime

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from tailwatch.storage.database import Database
from tailwatch.storage.tables import LiveCheck


@dataclass(frozen=True, kw_only=True)
class LastCheck:
    """A row of `live_checks`."""

    exchange: str
    checked_at: datetime
    #: Assets that were asked for, and those that got a price which could be believed.
    asked: int
    priced: int
    problem: str | None = None
    #: Since when it has given no quote at all.
    down_since: datetime | None = None


def load_checks(database: Database, exchanges: Collection[str | None]) -> dict[str, LastCheck]:
    query = sa.select(*(getattr(LiveCheck, field.name) for field in fields(LastCheck)))
    with database.reading() as connection:
        rows = connection.execute(query.order_by(LiveCheck.exchange)).all()
    checks = (LastCheck(**row._asdict()) for row in rows if row.exchange in exchanges)
    return {
        check.exchange: replace(
            check,
            checked_at=_in_utc(check.checked_at),
            down_since=check.down_since and _in_utc(check.down_since),
        )
        for check in checks
    }


def save_check(database: Database, check: LastCheck) -> None:
    with database.writing() as connection:
        dialect = sqlite if database.is_sqlite else postgresql
        insert = dialect.insert(LiveCheck).values(asdict(check))
        connection.execute(
            insert.on_conflict_do_update(index_elements=["exchange"], set_=asdict(check))
        )


def _in_utc(moment: datetime) -> datetime:
    """SQLite keeps no zone, and PostgreSQL answers in the server's."""
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
