"""`status` and `risk` show the same from a stored snapshot as from screening the closes again."""

from dataclasses import replace
from datetime import timedelta

import pandas as pd
import pytest

from tailwatch.common.dated import Dated
from tailwatch.config import load_config
from tailwatch.queries.overview import Overview
from tailwatch.screening.history import AssetHistory
from tailwatch.storage.assets import find_asset
from tailwatch.storage.database import open_database
from tailwatch.storage.prices import PriceChanges, insert_closes
from tests.desk import LAST_DAY, calm_closes

CLOSES = calm_closes(400)
WEEKS = {"coin": range(7), "stock": range(5), "riyadh": (6, 0, 1, 2, 3), "listed": range(5)}


@pytest.fixture
def desk(desk):
    """A desk after a daily run on four calendars."""
    for name, week in WEEKS.items():
        desk.write_file(name, CLOSES[CLOSES.index.day_of_week.isin(week)])
    assets = [{"file": f"{name}.csv"} for name in WEEKS]
    assets[-1]["holidays"] = "XNYS"
    desk.configure(assets=assets)
    desk.run()
    return desk


def shown(desk, *, later=0, **asked):
    """Return the states, and the states and risks as text, in which NaN equals NaN."""
    watched = load_config(desk.path).watched
    with open_database(desk.database) as database:
        overview = Overview(database, watched, as_of=LAST_DAY + timedelta(later))
        states = [replace(one, alerts=()) for one in overview.states()]
        return states, [repr(one) for one in [*states, *overview.risks(list(WEEKS), **asked)]]


def test_a_snapshot_is_read_without_screening_however_many_days_have_passed(desk, monkeypatch):
    days = (0, 2, 3, 4, 5, 6, 8, 400)
    with monkeypatch.context() as patch:
        patch.delattr(AssetHistory, "of")
        read = [shown(desk, later=later) for later in days]
        some = shown(desk, levels=[0.99], horizons=[10])[1]
    # On the Friday, New York has missed four days, since it was shut on the fourth of July.
    assert [(one.days_behind, one.stale) for one in read[4][0]] == [
        *((5, True), (5, True), (4, False), (4, False))
    ]
    coin = read[0][0][0]
    assert coin.drawdown == pytest.approx(1 - CLOSES.iloc[-1] / CLOSES.iloc[-20:].max())
    assert coin.last_move == pytest.approx(CLOSES.pct_change().iloc[-1])
    view = desk.sql("SELECT last_move, fall FROM latest_state WHERE asset = 'coin'")
    assert view == [(coin.last_move, coin.drawdown)]

    desk.sql("DELETE FROM standings")  # as in a database that has just been upgraded
    assert [shown(desk, later=later)[1] for later in days] == [texts for _, texts in read]
    assert shown(desk, levels=[0.99], horizons=[10])[1] == some


def test_an_edit_or_a_new_close_counts_before_the_next_run(desk):
    desk.configure(alerts={"stale_days": 1, "fall_days": 200})
    coin = shown(desk, later=1)[0][0]
    assert coin.stale
    assert coin.drawdown == pytest.approx(1 - CLOSES.iloc[-1] / CLOSES.iloc[-200:].max())

    desk.configure(alerts={})
    assert not shown(desk, later=1)[0][0].stale
    halved = pd.Series([CLOSES.iloc[-1] / 2], [CLOSES.index[-1] + timedelta(1)])
    with open_database(desk.database) as database:  # as by a run that is killed after this
        changes = PriceChanges.between(Dated.empty(), Dated.of(halved))
        insert_closes(database, {find_asset(database, "coin").id: changes})
    assert shown(desk, later=1)[0][0].last_move == pytest.approx(-0.5)
    assert shown(desk, later=-1)[0][0].close == pytest.approx(CLOSES.iloc[-2])


def test_risk_forecasts_an_asset_that_was_off_the_list_for_a_run(desk):
    def forecasts():
        with open_database(desk.database) as database:
            overview = Overview(database, load_config(desk.path).watched, as_of=LAST_DAY)
            return next(overview.risks(["coin"])).forecasts

    before, assets = forecasts(), desk.keys["assets"]
    desk.configure(assets=assets[1:2])
    desk.run()
    desk.configure(assets=assets)
    assert len(before) == 8
    assert forecasts() == before
