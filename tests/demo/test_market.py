from datetime import date, timedelta

import pytest

import tailwatch
from tailwatch.demo.market import SHIFTING, simulate_market


# Splits are keyed by date, so the demo's numbers differ a little from day to day.
@pytest.mark.parametrize(
    "days", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2, 3, 4, 5, 6))]
)
def test_the_planted_shift_is_found_and_no_other(days):
    market = simulate_market(date(2027, 1, 1) + timedelta(days=100 * days))
    for symbol, closes in market.closes.items():
        shifts = tailwatch.monitor(closes, step=7).alerts.query("kind == 'shift'")
        if symbol == SHIFTING:
            assert shifts.direction.tolist() == ["heavier"]
            assert shifts.date.iloc[0].date() > market.shift_day
        else:
            assert shifts.empty
