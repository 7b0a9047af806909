from datetime import date, timedelta

import pytest

import tailwatch
from tailwatch.demo.market import CRASHING, SHIFTING, simulate_market


# Splits are keyed by date, so the demo's numbers differ a little from day to day.
@pytest.mark.parametrize(
    "days", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2, 3, 4, 5, 6))]
)
def test_the_planted_shift_and_crisis_are_found_and_no_other(days):
    market = simulate_market(date(2027, 1, 1) + timedelta(days=100 * days))
    for symbol, closes in market.closes.items():
        alerts = tailwatch.monitor(closes, step=7).alerts
        stress = alerts[(alerts.kind == "stress") & alerts.resolved_on.isna()]
        assert [day >= market.crisis_day for day in stress.date.dt.date] == [True] * (
            symbol == CRASHING
        )
        assert "data" not in set(alerts.kind)
        shifts = alerts.query("kind == 'shift'")
        if symbol == SHIFTING:
            assert shifts.direction.tolist() == ["heavier"]
            assert shifts.date.iloc[0].date() > market.shift_day
        else:
            assert shifts.empty
