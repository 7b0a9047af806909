import numpy as np
import pytest
import sqlalchemy as sa

from tailwatch.errors import StorageError
from tailwatch.storage.arrays import as_day_list, insert_arrays, is_one_of_days, read_arrays
from tailwatch.storage.assets import add_asset, settings_id
from tailwatch.storage.database import open_database
from tailwatch.storage.tables import Price
from tailwatch.tails.settings import RollingSettings

DAYS = np.array(["2024-02-29", "1700-01-01", "1969-12-31", "2200-12-31"], "datetime64[D]")
CLOSES = np.array([0.1 + 0.2, -37.63, 5e-324, 1.7e308])


def test_days_and_floats_come_back_to_the_bit_and_a_refused_insert_is_a_storage_error(new_database):
    with open_database(new_database()) as database:
        used = settings_id(database, RollingSettings(), "auto")
        asset = add_asset(database, "a", source="", settings_id=used)
        columns = {"asset_id": np.full(4, asset.id), "date": DAYS, "close": CLOSES}
        chosen = is_one_of_days(Price.date, "days", is_sqlite=database.is_sqlite)
        query = sa.select(Price.date, Price.close).where(chosen)
        with database.writing() as connection:
            insert_arrays(connection, Price, columns)
            for count in (0, 3, 4):
                days = as_day_list(DAYS[:count], is_sqlite=database.is_sqlite)
                read, order = read_arrays(connection, query, {"days": days}), DAYS[:count].argsort()
                assert read["date"].tolist() == DAYS[order].tolist()
                assert read["close"].tolist() == CLOSES[order].tolist()
        with pytest.raises(StorageError, match=r"(?i)unique"), database.writing() as connection:
            insert_arrays(connection, Price, columns)
