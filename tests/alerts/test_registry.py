import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.records import to_frame
from tailwatch.alerts.registry import KINDS, LIVE_RULES, RULES, find_episodes
from tailwatch.alerts.settings import AlertSettings
from tests.evaluating import evaluated, known_on
from tests.markets import (
    calm,
    closes_of,
    day,
    ideal_estimates,
    real_closes,
    screened,
    stable_spells,
)

COLUMNS = ["date", "kind", "direction", "cause", "message", "resolved_on", "resolution"]
COLUMNS += ["figures", "provisional"]


def alerts(*data, **options):
    return to_frame(evaluated(*data, **options).episodes)


def assert_causal(closes, estimates, **settings):
    """Assert that later data changes no alert, by cutting it on and just before each event."""
    whole = alerts(closes, estimates, **settings)
    events = pd.DatetimeIndex([*whole["date"], *whole["resolved_on"].dropna()]).unique()
    for last in events.union(events - pd.Timedelta(days=1)):
        earlier = None if estimates is None else estimates[estimates["date"] <= last]
        cut = alerts(closes[:last], earlier, as_of=last, **settings)
        pd.testing.assert_frame_equal(cut, known_on(whole, last))
    return whole


@pytest.fixture(scope="module")
def eventful():
    spells = (1.9, 1000), (1.2, 1200), (1.9, 600)
    closes = stable_spells(*spells)
    closes[day(300) : day(320)] = closes[day(300)]
    closes[day(500)] = 0
    closes = closes.drop([day(400), *(day(n) for n in range(600, 620))])
    return closes, ideal_estimates(*spells, noise=0.05, step=3)


def test_alerts_up_to_a_day_are_identical_when_later_data_is_cut_off(eventful):
    whole = assert_causal(*eventful, level=1.5, loss_limit=0.15, fall_limit=0.5, shock_size=30)
    assert set(whole["kind"]) == set(KINDS)
    assert {"heavier", "lighter"} <= set(whole["direction"])


@pytest.mark.parametrize("name", ["luna-usd", "eur-chf", "xrp-usd", "usdt-usd", "wti-usd"])
def test_later_data_changes_no_alert_on_real_markets(shared, name):
    assert len(assert_causal(real_closes(shared, name), None))


def test_data_after_as_of_is_ignored(eventful):
    pd.testing.assert_frame_equal(
        alerts(*eventful, as_of=day(1300)), known_on(alerts(*eventful), day(1300))
    )


@given(
    st.lists(
        st.tuples(
            st.sampled_from([1, 1, 1, 1, 1, 2, 3, 8]), st.sampled_from([0, 0.01, -0.01, 0.02, -3])
        ),
        min_size=1,
        max_size=60,
    ),
    st.data(),
)
def test_any_ragged_feed_is_evaluated_causally_and_has_distinct_episodes(steps, data):
    spacings, returns = zip(*steps, strict=True)
    closes = closes_of(returns).set_axis([day(int(n)) for n in np.cumsum((0, *spacings))])
    whole, last = alerts(closes), day(data.draw(st.integers(0, sum(spacings))))
    pd.testing.assert_frame_equal(alerts(closes[:last], as_of=last), known_on(whole, last))
    assert not whole.duplicated(["kind", "direction", "cause", "date"]).any()


@pytest.mark.parametrize("kind", KINDS)
def test_kinds_can_be_switched_off(eventful, kind):
    assert set(
        alerts(*eventful, level=1.5, loss_limit=0.15, fall_limit=0.5, kinds=[kind])["kind"]
    ) == {kind}


@pytest.mark.parametrize("count", [0, 1, 30])
def test_a_new_asset_gives_an_empty_frame_with_the_usual_columns(count):
    found = alerts(calm(30).iloc[:count], as_of=day(max(count - 1, 0)))
    assert (list(found.columns), len(found)) == (COLUMNS, 0)


def test_every_kind_has_a_rule():
    assert {rule.kind for rule in RULES} == set(KINDS)


def test_figures_are_plain_and_come_back_from_json_unchanged(eventful):
    for episode in evaluated(*eventful, level=1.5, loss_limit=0.15, fall_limit=0.5).episodes:
        for figures in (episode.figures, episode.end_figures or {}):
            assert {type(value) for value in figures.values()} <= {int, float, bool, str}
            assert json.loads(json.dumps(figures, allow_nan=False)) == figures


def test_the_live_rules_need_no_estimates_and_find_what_the_daily_run_does(eventful):
    live = find_episodes(RuleInputs(screened(eventful[0]), AlertSettings()), LIVE_RULES)
    assert live == [e for e in evaluated(*eventful).episodes if e.kind in ("stress", "shock")]
    for episode in live:
        assert episode.figures["price"] == eventful[0][episode.date]
        assert 0 <= episode.figures["fall"] < 1


def test_a_limits_state_has_the_latest_figures_and_not_those_of_its_first_day(eventful):
    seen = set()
    for last in range(1500, 2800, 40):
        found = evaluated(*eventful, as_of=day(last), level=1.5, loss_limit=0.15)
        opened = {e.kind for e in found.episodes if e.resolved_on is None}
        assert all(now.broken == (kind in opened) for kind, now in found.limits.items())
        loss, shortfall = found.limits["loss_limit"], found.latest_forecast.expected_shortfall
        assert f"about {shortfall:.1%}," in loss.message
        assert ("which is over" in loss.message) == loss.past == (shortfall > 0.15)
        assert ("back under" in loss.message) == (not loss.broken)
        seen |= {(kind, now.broken) for kind, now in found.limits.items()}
    assert len(seen) == 4
    assert evaluated(*eventful).limits == {}
