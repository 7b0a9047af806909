import numpy as np
import pandas as pd
import pytest

from tests.markets import alerts, calm, closes_of, day, only


def without(closes, first, count):
    return closes.drop(closes.index[first : first + count])


@pytest.mark.parametrize("freq", ["D", "B"])
def test_a_sound_feed_raises_nothing(freq):
    assert alerts(calm(500, freq=freq)).empty


def test_a_daily_feed_is_stale_on_the_third_day_without_a_close():
    assert alerts(calm(100), as_of=day(102)).empty
    stale = only(alerts(calm(100), as_of=day(110)))
    assert (stale.kind, stale.cause, stale.date) == ("data", "stale", day(103))
    assert pd.isna(stale.resolved_on)
    assert only(alerts(calm(100), as_of=day(110), stale_days=1)).date == day(101)


def test_a_weekday_feed_is_stale_only_after_more_than_a_long_holiday():
    closes = calm(99, freq="B")  # ends on a Friday
    assert alerts(closes, as_of=closes.index[-1] + pd.Timedelta(days=6)).empty
    assert len(alerts(closes, as_of=closes.index[-1] + pd.Timedelta(days=7))) == 1


def test_an_outage_is_one_episode_that_ends_when_closes_resume():
    stale = only(alerts(without(calm(200), 101, 10)))
    assert (stale.date, stale.resolved_on) == (day(103), day(111))
    assert "after 10 trading days" in stale.resolution


def test_short_gaps_close_together_are_one_alert():
    found = alerts(calm(300).drop([day(100), day(110), day(120), day(200)]))
    assert found["date"].tolist() == [day(101), day(201)]
    assert set(found["cause"]) == {"gap"}


def test_a_reused_ticker_is_a_data_alert_and_not_a_shock():
    closes = without(calm(200), 101, 18)
    closes[day(119) :] *= 1e5
    found = alerts(closes)
    assert found["cause"].tolist() == ["stale", "jump"]
    assert "reused ticker" in found["message"].iloc[1]


def test_a_frozen_price_opens_once_and_resolves_when_it_moves():
    closes = calm(200)
    closes[day(100) : day(130)] = closes[day(100)]
    frozen = only(alerts(closes))
    assert (frozen.cause, frozen.date, frozen.resolved_on) == ("frozen", day(105), day(131))


def test_a_price_that_often_repeats_is_not_frozen_after_a_week():
    returns = np.tile([0, 0, 0.001, 0, -0.001], 60)
    returns[200:207] = 0
    assert alerts(closes_of(returns)).empty


def test_a_negative_price_raises_an_alert():
    closes = calm(200)
    closes[day(100)] = -37.63
    fault = only(alerts(closes))
    assert (fault.cause, fault.date, fault.resolved_on) == ("nonpositive", day(100), day(101))
    assert "-37.63" in fault.message
