"""The latest live check of each exchange. Earlier ones are not kept."""

from collections.abc import Collection
from dataclasses import asdict, dataclass
from datetime import datetime

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from tailwatch.storage.database import Database
from tailwatch.storage.tables import LiveCheck


@dataclass(frozen=True, kw_only=True)
class LastCheck:
    """A row of `live_checks`."""

    exchange: str
    checked_at: datetime
    #: How many assets were asked for, and how many of them got a usable price.
    asked: int
    priced: int
    problem: str | None = None
    #: The time since which the exchange has given no quote at all.
    down_since: datetime | None = None


def load_checks(database: Database, exchanges: Collection[str | None]) -> dict[str, LastCheck]:
    with database.reading() as connection:
        rows = connection.execute(sa.select(LiveCheck).order_by(LiveCheck.exchange)).all()
    return {row.exchange: LastCheck(**row._asdict()) for row in rows if row.exchange in exchanges}


def save_check(database: Database, check: LastCheck) -> None:
    dialect, values = sqlite if database.is_sqlite else postgresql, asdict(check)
    insert = dialect.insert(LiveCheck).values(values)
    with database.writing() as connection:
        connection.execute(insert.on_conflict_do_update(index_elements=["exchange"], set_=values))
