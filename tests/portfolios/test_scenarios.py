import pandas as pd
import pytest

from tailwatch.portfolios.scenarios import worst_scenarios
from tests.portfolios.examples import HALVES, book_of, plain_gains, walk

CLOSES = {"a": walk(0, size=0.03), "b": walk(1)}


@pytest.mark.parametrize("horizon", [1, 10])
@pytest.mark.parametrize("in_units", [False, True])
def test_they_are_the_worst_separate_spells_of_todays_positions(in_units, horizon):
    frame, sizes = pd.DataFrame(CLOSES), {"a": 0.9, "b": -0.2}
    book = book_of(sizes, in_units=in_units, cash=40 * in_units, **CLOSES)
    if in_units:
        today = frame.iloc[-1] * pd.Series(sizes)
        lost = -frame.pct_change(horizon) @ today / (today.sum() + 40)
    else:
        index = (1 + plain_gains(sizes, **CLOSES)).cumprod().reindex(frame.index, fill_value=1)
        lost = -index.pct_change(horizon)
    found = [replay for replay in worst_scenarios(book) if replay.horizon == horizon]
    assert len(found) == 3
    for replay in found:
        end = lost.idxmax()
        assert (replay.start, replay.end) == ((end - pd.Timedelta(days=horizon)).date(), end.date())
        assert replay.loss == pytest.approx(lost[end])
        assert replay.amount == (replay.loss * book.closes.values[-1] if in_units else None)
        lost = lost[abs((lost.index - end).days) >= horizon]


@pytest.mark.parametrize("in_units", [False, True])
def test_a_crash_from_before_most_of_the_book_existed_is_not_replayed(in_units):
    old, new = walk(0), walk(1, 100)
    old.iloc[50:] /= 2
    closes = {"a": old / old.iloc[-1], "b": new / new.iloc[-1]}
    worst = worst_scenarios(book_of({"a": 0.8, "b": 0.2}, in_units=in_units, **closes))[0]
    assert (worst.end, worst.stood_in) == (old.index[50].date(), pytest.approx(0.2))
    assert worst.loss == pytest.approx(1 - old.iloc[50] / old.iloc[49])
    replays = worst_scenarios(book_of({"a": 0.2, "b": 0.8}, in_units=in_units, **closes))
    assert min(replay.start for replay in replays) >= new.index[0].date()


def test_a_book_of_a_few_days_has_only_days():
    replays = worst_scenarios(book_of(HALVES, a=walk(0, 8), b=walk(1, 8)))
    assert {replay.horizon for replay in replays} == {1}
