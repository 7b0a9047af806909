import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tailwatch.errors import InputError
from tailwatch.evaluation.screening_notes import screening_notes
from tailwatch.screening.bad_prints import LONGEST
from tests.markets import calm, closes_of, day, left_out, real_closes, screened


def test_a_return_is_the_log_ratio_dated_by_the_later_close():
    history = screened(pd.Series([100, 110, 55], index=[day(0), day(1), day(2)]))
    expected = {day(1): np.log(1.1), day(2): np.log(0.5)}
    assert history.returns.as_series().to_dict() == pytest.approx(expected)
    assert not history.left_out


@pytest.mark.parametrize("missing", [[40], [40, 41], [47, 48]])  # the last two are weekends
def test_on_a_daily_market_the_return_across_missing_days_is_left_out(missing):
    closes = calm(80)
    holed = closes.drop([day(n) for n in missing])
    expected = np.log(closes).diff().drop([day(n) for n in (0, *missing, missing[-1] + 1)])
    assert screened(holed).returns.as_series().to_dict() == pytest.approx(expected.to_dict())
    assert left_out(holed) == {day(missing[-1] + 1): "gap"}


def test_nan_is_a_missing_day():
    closes = calm(40)
    closes.iloc[30] = np.nan
    assert left_out(closes) == {day(31): "gap"}


@pytest.mark.parametrize("price", [0, -37.0])
def test_a_price_at_or_below_zero_gives_no_return_on_either_side(price):
    closes = calm(30)
    closes.iloc[20] = price
    assert left_out(closes) == {day(20): "nonpositive", day(21): "nonpositive"}
    assert np.isfinite(screened(closes).returns.values).all()


@pytest.mark.parametrize("count", [0, 1])
@pytest.mark.parametrize("holidays", [None, "XSHG"])
def test_too_few_closes_give_no_returns(count, holidays):
    history = screened(calm(5).iloc[:count], as_of=day(0), holidays=holidays)
    assert (history.returns.days.size, history.moves.size) == (0, count)
    assert history.days_behind(None) == (0, False)


@pytest.mark.parametrize("named", [day(20), day(20).date(), "2015-01-25"])
def test_skip_returns_leaves_out_the_move_into_the_day_and_no_other(named):
    assert left_out(calm(40), skip_returns=[named]) == {day(20): "skipped"}


def test_a_skipped_day_without_a_close_is_pointed_out():
    history = screened(calm(40, freq="B"), skip_returns=[day(5), day(-100), day(900)])
    (note,) = screening_notes(history)
    assert "names 2015-01-10, but no return ends on that day" in note


@pytest.mark.parametrize("named", ["2015-01-25", ["soon"], [20150125], [None], day(3).date()])
def test_skip_returns_must_be_a_list_of_days(named):
    with pytest.raises(InputError, match="skip_returns must be a list of days"):
        screened(calm(40), skip_returns=named)


_STEPS = st.tuples(
    st.sampled_from([1, 1, 1, 1, 1, 2, 3, 9]), st.sampled_from([0, 0, 0.011, -0.017, 0.004, 3, -3])
)


@given(st.lists(_STEPS, min_size=1, max_size=90), st.data())
def test_a_return_is_of_two_stored_closes_and_only_a_bad_print_changes_it_later(steps, data):
    spacings, returns = zip(*steps, strict=True)
    closes = closes_of(returns).set_axis([day(int(n)) for n in np.cumsum((0, *spacings))])
    whole, reasons = screened(closes), left_out(closes)
    absent = closes.index.isin(list(reasons))
    assert np.array_equal(whole.closes.values, closes)
    np.testing.assert_array_equal(whole.moves, np.log(closes).diff().mask(absent))

    count = data.draw(st.integers(1, len(closes)))
    cut = screened(closes.iloc[:count])
    changed = np.flatnonzero(np.isnan(cut.moves) != np.isnan(whole.moves[:count]))
    assert all(reasons[closes.index[row]] == "bad_print" for row in changed)
    assert (changed >= count - LONGEST).all()
    if not changed.size:
        assert np.array_equal(cut.scale.values, whole.scale.values[: cut.scale.values.size])


def test_only_the_negative_oil_price_is_left_out_of_forty_years(shared):
    days = pd.to_datetime(["2020-04-20", "2020-04-21"])
    assert left_out(real_closes(shared, "wti-usd")) == dict.fromkeys(days, "nonpositive")
