import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tailwatch.errors import InputError
from tailwatch.monitoring.returns import daily_returns
from tests.monitoring.markets import calm, day, real_closes


def test_a_return_is_the_log_ratio_dated_by_the_later_close():
    found = daily_returns(pd.Series([100, 110, 55], index=[day(0), day(1), day(2)]))
    assert found.values.to_dict() == pytest.approx({day(1): np.log(1.1), day(2): np.log(0.5)})
    assert found.left_out.empty


@pytest.mark.parametrize("missing", [[40], [40, 41], [47, 48]])  # the last two are weekends
def test_on_a_daily_market_the_return_across_missing_days_is_left_out(missing):
    closes = calm(80)
    found = daily_returns(closes.drop([day(n) for n in missing]))
    expected = np.log(closes).diff().drop([day(n) for n in (0, *missing, missing[-1] + 1)])
    assert found.values.to_dict() == pytest.approx(expected.to_dict())
    assert found.left_out.to_numpy().tolist() == [
        [day(missing[-1] + 1), day(missing[0] - 1), "gap"]
    ]


def test_nan_is_a_missing_day():
    closes = calm(40)
    closes.iloc[30] = np.nan
    assert daily_returns(closes).left_out["date"].tolist() == [day(31)]


@pytest.mark.parametrize(("shut", "gaps"), [(0, 0), (1, 0), (4, 0), (5, 1)])
def test_weekends_and_holidays_of_a_weekday_market_are_not_gaps(shut, gaps):
    closes = calm(100, freq="B")
    closes = closes.drop(closes.index[50 : 50 + shut])
    found = daily_returns(closes)
    assert (len(found.left_out), len(found.values)) == (gaps, len(closes) - 1 - gaps)


def test_a_sunday_to_thursday_market_has_no_gaps_once_it_is_known():
    closes = calm(100, freq=pd.offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu"))
    assert (daily_returns(closes).left_out["date"] < closes.index[14]).all()


def test_a_stated_calendar_overrides_the_dates():
    assert len(daily_returns(calm(20, freq="B"), calendar="daily").left_out) == 4
    assert daily_returns(calm(80).drop(day(44)), calendar="weekday").left_out.empty
    with pytest.raises(InputError, match="calendar must be"):
        daily_returns(calm(5), calendar="weekly")


@pytest.mark.parametrize("price", [0, -37.0])
def test_a_price_at_or_below_zero_gives_no_return_on_either_side(price):
    closes = calm(30)
    closes.iloc[20] = price
    found = daily_returns(closes)
    assert found.left_out["date"].tolist() == [day(20), day(21)]
    assert set(found.left_out["reason"]) == {"nonpositive"}
    assert np.isfinite(found.values).all()


@pytest.mark.parametrize("count", [0, 1])
def test_too_few_closes_give_no_returns(count):
    assert daily_returns(calm(5).iloc[:count]).values.empty


@given(st.lists(st.sampled_from([1, 1, 1, 1, 2, 3, 9]), min_size=2, max_size=90), st.data())
def test_later_closes_never_change_a_return(spacings, data):
    closes = calm(len(spacings) - 1).set_axis([day(int(n)) for n in np.cumsum(spacings)])
    last = closes.index[data.draw(st.integers(0, len(closes) - 1))]
    cut, whole = daily_returns(closes[:last]).values, daily_returns(closes).values
    assert cut.to_dict() == whole[:last].to_dict()


def test_only_the_negative_oil_price_is_left_out_of_forty_years(shared):
    left_out = daily_returns(real_closes(shared, "wti-usd")).left_out
    assert left_out["date"].dt.strftime("%F").tolist() == ["2020-04-20", "2020-04-21"]
