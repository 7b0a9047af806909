"""The record of the closes that a source changed."""

import pandas as pd
import sqlalchemy as sa

from tailwatch.storage.database import Database
from tailwatch.storage.tables import PriceRevision

_COLUMNS = ("as_of", "date", "old_close", "new_close")


def load_revisions(database: Database, asset_id: int) -> pd.DataFrame:
    """Load an asset's revisions, oldest first. A withdrawn close has no `new_close`."""
    query = sa.select(*(getattr(PriceRevision, name) for name in _COLUMNS))
    query = query.where(PriceRevision.asset_id == asset_id).order_by(PriceRevision.id)
    with database.reading() as connection:
        return pd.DataFrame(map(tuple, connection.execute(query)), columns=_COLUMNS)
