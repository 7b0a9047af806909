import pandas as pd
import pytest

from tailwatch.portfolios.scenarios import worst_scenarios
from tests.portfolios.examples import HALVES, plain_gains, portfolio_of, walk

CLOSES = {"a": walk(0, size=0.03), "b": walk(1)}


@pytest.mark.parametrize("horizon", [1, 10])
@pytest.mark.parametrize("in_units", [False, True])
def test_scenarios_are_the_worst_separate_periods_of_todays_positions(in_units, horizon):
    frame, sizes = pd.DataFrame(CLOSES), {"a": 0.9, "b": -0.2}
    portfolio = portfolio_of(sizes, in_units=in_units, cash=40 * in_units, **CLOSES)
    if in_units:
        today = frame.iloc[-1] * pd.Series(sizes)
        lost = -frame.pct_change(horizon) @ today / (today.sum() + 40)
    else:
        index = (1 + plain_gains(sizes, **CLOSES)).cumprod().reindex(frame.index, fill_value=1)
        lost = -index.pct_change(horizon)
    found = [scenario for scenario in worst_scenarios(portfolio) if scenario.horizon == horizon]
    assert len(found) == 3
    for scenario in found:
        end = lost.idxmax()
        assert (scenario.start, scenario.end) == (
            (end - pd.Timedelta(days=horizon)).date(),
            end.date(),
        )
        assert scenario.loss == pytest.approx(lost[end])
        assert scenario.amount == (
            scenario.loss * portfolio.closes.values[-1] if in_units else None
        )
        lost = lost[abs((lost.index - end).days) >= horizon]


@pytest.mark.parametrize("in_units", [False, True])
def test_a_crash_from_before_most_of_the_portfolio_existed_is_no_scenario(in_units):
    old, new = walk(0), walk(1, 100)
    old.iloc[50:] /= 2
    closes = {"a": old / old.iloc[-1], "b": new / new.iloc[-1]}
    worst = worst_scenarios(portfolio_of({"a": 0.8, "b": 0.2}, in_units=in_units, **closes))[0]
    assert (worst.end, worst.stood_in) == (old.index[50].date(), pytest.approx(0.2))
    assert worst.loss == pytest.approx(1 - old.iloc[50] / old.iloc[49])
    scenarios = worst_scenarios(portfolio_of({"a": 0.2, "b": 0.8}, in_units=in_units, **closes))
    assert min(scenario.start for scenario in scenarios) >= new.index[0].date()


def test_a_portfolio_of_a_few_days_has_only_one_day_scenarios():
    scenarios = worst_scenarios(portfolio_of(HALVES, a=walk(0, 8), b=walk(1, 8)))
    assert {scenario.horizon for scenario in scenarios} == {1}
