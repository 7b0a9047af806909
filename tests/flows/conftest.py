import pytest

from tests.desk import Desk


@pytest.fixture
def desk(tmp_path, new_database, prefect_api):
    return Desk(tmp_path / "desk", new_database())


@pytest.fixture
def other_desk(tmp_path, new_database, prefect_api):
    return Desk(tmp_path / "other", new_database())
