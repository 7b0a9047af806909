"""What a source did to the stored closes is undone, on either database."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from tailwatch.common.dated import Dated
from tailwatch.sources.merging.updates import Feed, from_file
from tailwatch.storage.assets import add_asset, settings_id
from tailwatch.storage.database import open_database
from tailwatch.storage.prices import PriceChanges, insert_closes, load_closes, revise_closes
from tailwatch.tails.settings import RollingSettings
from tests import standins
from tests.desk import LAST_DAY, Desk, calm_closes

TRUE = calm_closes(200)
BAD_DAY = LAST_DAY - timedelta(5)
KNOWN = TRUE[: str(BAD_DAY)]


@pytest.fixture
def desk(tmp_path, monkeypatch, new_database):
    monkeypatch.chdir(tmp_path)
    return Desk(tmp_path, new_database())


def store(desk, *files):
    """Store each file as a daily run would, but with no limit on what it drops (release 0.2)."""
    with open_database(desk.database) as database:
        settings = settings_id(database, RollingSettings(), "auto")
        number = add_asset(database, "a", source="file a.csv", settings_id=settings).id
        for file in (KNOWN[:-1], *files):
            old = load_closes(database, number)
            new = from_file(
                Feed(old, None, None, None, True), Dated.of(file), max_dropped=999
            ).feed.closes
            changes = PriceChanges.between(old, new)
            revise_closes(database, number, changes, record_as_of=file.index[-1].date())
            insert_closes(database, {number: changes})


MISDATED = KNOWN[-30:].rename({KNOWN.index[-20]: KNOWN.index[-120]}).sort_index()
MISSCALED = pd.concat([KNOWN[-30:-28] * 10, KNOWN[-28:]])


@pytest.mark.parametrize("dividend", [1, 0.98])
@pytest.mark.parametrize("file", [MISDATED, MISSCALED], ids=["misdated", "misscaled"])
def test_closes_return_on_todays_scale_and_only_once(desk, cli, file, dividend):
    store(desk, file, TRUE[-25:-2], TRUE[-20:] * dividend)
    assert str(BAD_DAY) in cli("restore", "a").out
    for _ in range(2):
        assert cli("restore", "a", "--as-of", BAD_DAY).code == 0
        np.testing.assert_allclose(desk.table("prices").close, TRUE * dividend, rtol=1e-12)


@pytest.mark.parametrize("later_unit", [100, 1, 0.98])
def test_a_change_of_unit_is_undone_for_the_later_closes_too(desk, cli, later_unit):
    store(desk, KNOWN[-30:] * 100, TRUE[-20:] * later_unit)
    for _ in range(2):
        cli("restore", "a", "--as-of", BAD_DAY)
        np.testing.assert_allclose(desk.table("prices").close, TRUE, rtol=1e-12)


def test_a_day_on_which_nothing_changed_is_refused(desk, cli):
    store(desk)
    assert "No run has changed" in cli("restore", "a").out
    result = cli("restore", "a", "--as-of", BAD_DAY)
    assert (result.code, "Without --as-of" in " ".join(result.err.split())) == (2, True)


@pytest.mark.slow
def test_the_alerts_advice_leads_back_to_an_undisturbed_history(desk, cli, new_database):
    calm = Desk(desk.folder / "calm", new_database())
    for each, second in ((calm, KNOWN), (desk, MISDATED)):
        each.watch_files(a=KNOWN[:-1])
        each.run(BAD_DAY - timedelta(1))
        each.configure(assets=[{"file": "a.csv", "max_dropped": 200}])
        each.write_file("a", second)
        each.run(BAD_DAY)
        each.write_file("a", TRUE[-30:])
    (alert,) = [alert for alert in cli("alerts", "--json").json if alert["cause"] == "dropped"]
    assert "tailwatch restore ASSET --as-of DAY" in alert["message"]
    cli("restore", "a", "--as-of", alert["date"])
    calm.run()
    desk.run()
    for table in ("prices", "left_out_returns", "estimates", "forecasts"):
        assert desk.rows()[table] == calm.rows()[table]


@pytest.mark.slow
def test_an_exchanges_rescale_is_undone_and_its_history_file_still_fits(desk, cli):
    desk.write_file("old", TRUE[:120])
    with standins.Bitstamp({"XRP/USD": TRUE[100:]}) as server:
        desk.watch_exchange(server, history_file="old.csv")
        desk.run()
        server.closes["XRP/USD"] = TRUE[100:] / 10
        desk.run()
        cli("restore", "XRP/USD", "--as-of", LAST_DAY)
        assert desk.table("prices").close.tolist() == TRUE.tolist()
        desk.run()
    np.testing.assert_allclose(desk.table("prices").close, TRUE / 10)
