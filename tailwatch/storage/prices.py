"""Closes, the record of those that their source changed, and the returns that are left out.

Every estimate and forecast depends on the closes and the left-out returns. So the transaction that
changes either also marks the affected estimates as outdated, and deletes forecasts and snapshots.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import sqlalchemy as sa

from tailwatch.alerts.inputs import DroppedClose
from tailwatch.common.arrays import Days
from tailwatch.common.dated import Dated
from tailwatch.storage.arrays import (
    insert_arrays,
    joined_days,
    read_arrays,
    read_floats,
    split_days,
)
from tailwatch.storage.database import Database
from tailwatch.storage.snapshots import forget_snapshots
from tailwatch.storage.tables import (
    Estimate,
    Forecast,
    LeftOutReturn,
    Price,
    PriceRevision,
    Settings,
)
from tailwatch.tails.settings import METHOD_VERSION

_OF_ASSET = Price.asset_id == sa.bindparam("asset_id")
_CLOSES = sa.select(Price.date, Price.close).where(_OF_ASSET)
_IN_ORDER = sa.select(Price.close).where(_OF_ASSET).order_by(Price.date)
_DAYS = sa.select(joined_days(Price.date, sa.true(), is_sqlite=True)).where(_OF_ASSET)
# As separate subqueries, the first and the last day each take one look-up in the index.
_SPAN = sa.select(
    *(
        sa.select(measure).where(_OF_ASSET).scalar_subquery()
        for measure in (sa.func.min(Price.date), sa.func.max(Price.date), sa.func.count())
    )
)


@dataclass(frozen=True)
class PriceChanges:
    """The days on which two series of closes differ. NaN stands for a missing close."""

    days: Days
    before: np.ndarray
    after: np.ndarray
    #: Whether the old close only repeated the one before it, as a filler bar does.
    repeated: np.ndarray

    @classmethod
    def between(cls, old: Dated, new: Dated) -> "PriceChanges":
        old_days, new_days = old.days, new.days
        grown = np.array_equal(old_days, new_days[: len(old_days)])
        days = new_days if grown else np.union1d(old_days, new_days)
        before, after = np.full((2, len(days)), np.nan)
        before[slice(len(old)) if grown else np.searchsorted(days, old_days)] = old.values
        after[slice(None) if grown else np.searchsorted(days, new_days)] = new.values
        differs = before != after
        repeated = np.zeros(len(days), bool)
        if not grown:
            repeated[~np.isnan(before)] = np.diff(old.values, prepend=np.nan) == 0
        return cls(days[differs], before[differs], after[differs], repeated[differs])

    @property
    def added(self) -> int:
        return int(np.isnan(self.before).sum())

    @property
    def withdrawn(self) -> int:
        return int(np.isnan(self.after).sum())

    @property
    def revised(self) -> int:
        return len(self.days) - self.added - self.withdrawn


def load_closes(database: Database, asset_id: int) -> Dated:
    asset = {"asset_id": asset_id}
    with database.reading() as connection:
        if not database.is_sqlite:
            columns = read_arrays(connection, _CLOSES, asset)
            return Dated(columns["date"], columns["close"])
        # SQLite returns row by row, and a day costs more than its close. So the days are read as
        # one joined value or, if none is missing, worked out from the first.
        first, last, count = connection.execute(_SPAN, asset).one()
        if count and count == (last - first).days + 1:
            days = np.datetime64(first) + np.arange(count)
        else:
            days = split_days(connection.scalar(_DAYS, asset))
        return Dated(days, read_floats(connection, _IN_ORDER, asset))


def revise_closes(
    database: Database, asset_id: int, changes: PriceChanges, *, record_as_of: date | None
) -> None:
    """Delete the stored closes that change, and invalidate all that follows the first change.

    Call it before `insert_closes`, unless the changes only add later days. With `record_as_of`,
    each close that is overwritten or withdrawn is kept as a revision.
    """
    stored = ~np.isnan(changes.before)
    columns = changes.days, changes.before, changes.after, changes.repeated
    revisions = [
        {"date": day, "old_close": was, "new_close": now if now == now else None, "filler": same}
        for day, was, now, same in zip(*(cells[stored].tolist() for cells in columns), strict=True)
    ]
    with database.writing() as connection:
        if revisions:
            one_day = Price.asset_id == asset_id, Price.date == sa.bindparam("day")
            days = [{"day": revision["date"]} for revision in revisions]
            connection.execute(sa.delete(Price).where(*one_day), days)
        if revisions and record_as_of:
            record = sa.insert(PriceRevision).values(asset_id=asset_id, as_of=record_as_of)
            connection.execute(record, revisions)
        _invalidate(connection, asset_id, changes.days[0].item())


def insert_closes(database: Database, changes: Mapping[int, PriceChanges]) -> None:
    """Insert the new and the revised closes of several assets, given by id."""
    if not changes:
        return
    closes = np.concatenate([each.after for each in changes.values()])
    columns = {
        "asset_id": np.repeat(list(changes), [len(each.days) for each in changes.values()]),
        "date": np.concatenate([each.days for each in changes.values()]),
        "close": closes,
    }
    kept = ~np.isnan(closes)
    with database.writing() as connection:
        insert_arrays(connection, Price, {name: cells[kept] for name, cells in columns.items()})
        forget_snapshots(connection, [number for number, each in changes.items() if each.days.size])


def load_revisions(database: Database, asset_id: int) -> pd.DataFrame:
    """Load an asset's revisions, oldest first. A withdrawn close has no `new_close`."""
    row = PriceRevision
    query = sa.select(row.as_of, row.date, row.old_close, row.new_close).order_by(row.id)
    with database.reading() as connection:
        rows = connection.execute(query.where(row.asset_id == asset_id))
        return pd.DataFrame(map(tuple, rows), columns=list(rows.keys()))


def load_dropped(database: Database, asset_ids: Sequence[int]) -> dict[int, list[DroppedClose]]:
    """Load the closes that a source withdrew, except filler bars, which held no information."""
    row = PriceRevision
    query = sa.select(row.asset_id, row.as_of, row.date).where(~row.filler)
    query = query.where(row.asset_id.in_(asset_ids), row.new_close.is_(None))
    dropped = defaultdict(list)
    with database.reading() as connection:
        for asset_id, as_of, day in connection.execute(query):
            dropped[asset_id].append(DroppedClose(as_of, day))
    return dropped


def load_left_out(database: Database, asset_ids: Sequence[int]) -> dict[int, dict[date, str]]:
    """Load the reason why each return was left out, by asset id and then by day."""
    row = LeftOutReturn
    query = sa.select(row.asset_id, row.date, row.reason).where(row.asset_id.in_(asset_ids))
    left_out: dict[int, dict[date, str]] = defaultdict(dict)
    with database.reading() as connection:
        for asset_id, day, reason in connection.execute(query):
            left_out[asset_id][day] = reason
    return left_out


def replace_left_out(
    database: Database, asset_id: int, *, old: Mapping[date, str], new: Mapping[str, Days]
) -> None:
    """Store a history's `left_out`, and invalidate all that follows the first change in it."""
    reasons = {day: reason for reason, days in new.items() for day in days.tolist()}
    if reasons == old:
        return
    first = min(day for day, _ in reasons.items() ^ old.items())
    rows = [{"date": day, "reason": reason} for day, reason in reasons.items() if day >= first]
    with database.writing() as connection:
        later = LeftOutReturn.asset_id == asset_id, LeftOutReturn.date >= first
        connection.execute(sa.delete(LeftOutReturn).where(*later))
        if rows:
            connection.execute(sa.insert(LeftOutReturn).values(asset_id=asset_id), rows)
        # An older method had its own rules for what to leave out, so its rows stay valid.
        screened = sa.select(Settings.id).where(Settings.method_version == METHOD_VERSION)
        _invalidate(connection, asset_id, first, Estimate.settings_id.in_(screened))


def set_all_aside(database: Database, asset_id: int, *, estimates_too: bool) -> None:
    """Delete all of an asset's forecasts, and with `estimates_too` mark its estimates outdated."""
    with database.writing() as connection:
        _invalidate(connection, asset_id, date.min, sa.true() if estimates_too else sa.false())


def _invalidate(
    connection: sa.Connection, asset_id: int, first: date, *only: sa.ColumnElement[bool]
) -> None:
    """Invalidate all from `first` on, since the volatility filters use every earlier return."""
    later = Estimate.asset_id == asset_id, Estimate.date >= first
    connection.execute(sa.update(Estimate).where(*later, *only).values(outdated=True))
    connection.execute(
        sa.delete(Forecast).where(Forecast.asset_id == asset_id, Forecast.date >= first)
    )
    forget_snapshots(connection, [asset_id])
