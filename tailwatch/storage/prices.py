"""Closes, and the record of those that their source changed afterwards."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import sqlalchemy as sa

from tailwatch.monitoring.returns import as_days
from tailwatch.storage.database import Database
from tailwatch.storage.frames import as_dates, read_columns
from tailwatch.storage.tables import Estimate, Price, PriceRevision

_OF_ASSET = sa.select(Price.date, Price.close).where(Price.asset_id == sa.bindparam("asset_id"))
_CLOSES = _OF_ASSET.order_by(Price.date)
_LAST_CLOSE = _OF_ASSET.order_by(Price.date.desc()).limit(1)


@dataclass(frozen=True)
class PriceChanges:
    added: int = 0
    revised: int = 0
    withdrawn: int = 0


def load_closes(database: Database, asset_id: int) -> pd.Series:
    with database.reading() as connection:
        columns = read_columns(connection, _CLOSES, {"asset_id": asset_id})
    return pd.Series(columns["close"], pd.DatetimeIndex(columns["date"], name="date"), name="close")


def last_close(database: Database, asset_id: int) -> tuple[date | None, float | None]:
    with database.reading() as connection:
        row = connection.execute(_LAST_CLOSE, {"asset_id": asset_id}).first()
    return (row.date, row.close) if row else (None, None)


def replace_closes(
    database: Database, asset_id: int, *, old: pd.Series, new: pd.Series, as_of: date
) -> PriceChanges:
    """Turn the stored closes, `old`, into `new`.

    The same transaction keeps each overwritten close and marks the estimates that rested on it.
    """
    days = as_days(old.index.union(new.index))
    before, after = np.full((2, len(days)), np.nan)
    before[np.searchsorted(days, as_days(old.index))] = old.to_numpy()
    after[np.searchsorted(days, as_days(new.index))] = new.to_numpy()
    differs = before != after
    if not differs.any():
        return PriceChanges()
    dates = as_dates(days[differs])
    changes = list(zip(dates, before[differs].tolist(), after[differs].tolist(), strict=True))
    closes = [{"date": day, "close": now} for day, _, now in changes if now == now]
    revisions = [
        {"date": day, "old_close": was, "new_close": now if now == now else None}
        for day, was, now in changes
        if was == was
    ]
    with database.writing() as connection:
        if revisions:
            record = sa.insert(PriceRevision).values(asset_id=asset_id, as_of=as_of)
            connection.execute(record, revisions)
            one_day = Price.asset_id == asset_id, Price.date == sa.bindparam("day")
            days_revised = [{"day": revision["date"]} for revision in revisions]
            connection.execute(sa.delete(Price).where(*one_day), days_revised)
        if closes:
            connection.execute(sa.insert(Price), [row | {"asset_id": asset_id} for row in closes])
        if len(old) and dates[0] <= old.index[-1].date():
            # The volatility filter remembers every earlier return, so all later days are affected.
            later = Estimate.asset_id == asset_id, Estimate.date >= dates[0]
            connection.execute(sa.update(Estimate).where(*later).values(outdated=True))
    withdrawn = len(changes) - len(closes)
    return PriceChanges(len(changes) - len(revisions), len(revisions) - withdrawn, withdrawn)
