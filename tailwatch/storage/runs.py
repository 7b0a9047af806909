"""The log of runs."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

import sqlalchemy as sa

from tailwatch.storage.database import Database
from tailwatch.storage.frames import insert_row
from tailwatch.storage.tables import Run


def start_run(database: Database, command: str, *, as_of: date, now: datetime) -> int:
    """Log a run's start. Needs the run lock, which proves that any other `running` is dead."""
    insert = sa.insert(Run).values(command=command, as_of=as_of, status="running", started_at=now)
    with database.writing() as connection:
        connection.execute(sa.update(Run).filter_by(status="running").values(status="interrupted"))
        return insert_row(connection, insert)


def finish_run(
    database: Database, run_id: int, *, status: str, problems: Sequence[str], now: datetime
) -> None:
    values = {"status": status, "problems": "\n".join(problems) or None, "finished_at": now}
    with database.writing() as connection:
        connection.execute(sa.update(Run).where(Run.id == run_id), values)


def last_run(database: Database) -> dict[str, Any] | None:
    """Load the row of the latest daily run, if there has been one."""
    query = sa.select(Run).where(Run.command == "run").order_by(Run.id.desc()).limit(1)
    with database.reading() as connection:
        row = connection.execute(query).first()
    return row._asdict() if row else None
