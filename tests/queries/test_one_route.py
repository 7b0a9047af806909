"""`status`, `risk` and the report show the same figures, which are those of the next run."""

import pytest

from tailwatch.config import load_config
from tailwatch.queries.overview import Overview
from tailwatch.storage.database import open_database
from tests.desk import LAST_DAY, calm_closes, crash

ASSETS = [{"file": "a.csv"}, {"file": "b.csv"}]
FUND = {"name": "fund", "holdings": {"a": 10, "b": 5}}


def shown(desk):
    """By name, the figures on losses, after a check that all three show the same."""
    watched = load_config(desk.path).watched
    with open_database(desk.database) as database:

        def overview():
            return Overview(database, watched, as_of=LAST_DAY)

        status = {state.name: figures(state) for state in overview().states()}
        for name in status:
            (risk,), detail = overview().risks([name]), overview().detail(name)
            assert figures(risk) == status[name]
            assert detail.forecasts.headline_shortfall[-1] == status[name][0].expected_shortfall
            assert repr(detail.backtests) == repr(risk.backtests)  # NaN equals NaN as text
    return status


def figures(state):
    return state.latest_forecast, state.forecasts, state.drawdown, state.close, state.valuation


@pytest.mark.parametrize(
    ("edit", "changed"),
    [
        ({"assets": [ASSETS[0] | {"skip_returns": [str(LAST_DAY)]}, ASSETS[1]]}, {"a", "fund"}),
        ({"portfolios": [FUND | {"holdings": {"b": 5}}]}, {"fund"}),
        ({"risk": {"levels": [0.9]}}, {"a", "b", "fund"}),
    ],
    ids=["a skipped split", "a trade", "another level"],
)
def test_an_edit_shows_at_once_in_all_three_as_the_next_run_stores_it(desk, edit, changed):
    desk.watch_files(a=crash(calm_closes(150), LAST_DAY), b=calm_closes(150, seed=1))
    desk.configure(portfolios=[FUND], window=365)
    desk.run()
    before = shown(desk)
    desk.configure(**edit)
    edited = shown(desk)
    assert {name for name in before if edited[name] != before[name]} == changed
    desk.run()
    assert shown(desk) == edited


def test_a_portfolio_follows_its_assets_after_a_run_that_stopped_before_it(desk):
    def stop_after_the_assets(doing, done, total):
        if done:
            raise KeyboardInterrupt

    desk.watch_files(a=crash(calm_closes(150), LAST_DAY), b=calm_closes(150, seed=1))
    desk.configure(portfolios=[FUND], window=365)
    desk.run(LAST_DAY.replace(day=29))
    with pytest.raises(KeyboardInterrupt):
        desk.run(progress=stop_after_the_assets)
    stopped = shown(desk)
    desk.run()
    assert shown(desk) == stopped
