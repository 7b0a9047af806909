import sys

import numpy as np
import pandas as pd
import pytest

from tailwatch.errors import InputError
from tailwatch.screening import calendars
from tailwatch.screening.calendars import check_holidays
from tests.markets import calm, day, events, left_out, only, real_closes, screened

SUNDAY_TO_THURSDAY = "Sun Mon Tue Wed Thu"


def on(days):
    return calm(len(days) - 1).set_axis(pd.DatetimeIndex(days))


def week(mask, start, count=100):
    return on(pd.date_range(start, periods=count, freq=pd.offsets.CustomBusinessDay(weekmask=mask)))


def stale_days(closes, **options):
    return events(closes, **options).query("cause == 'stale'")["date"].dt.strftime("%F").tolist()


@pytest.fixture(scope="module")
def drifting():
    """Twelve years of Sunday-to-Thursday weeks, shut for 9 to 12 days twice in each lunar year."""
    closes = week(SUNDAY_TO_THURSDAY, "2010-01-03", 3130)
    for year in range(12):
        for offset in (250, 318):
            first = closes.index[0] + pd.Timedelta(days=round(offset + 354.37 * year))
            closes = closes.drop(closes[first : first + pd.Timedelta(days=8 + year % 4)].index)
    return closes


@pytest.mark.parametrize(("shut", "gaps"), [(0, 0), (1, 0), (4, 0), (5, 1)])
def test_weekends_and_holidays_of_a_weekday_market_are_not_gaps(shut, gaps):
    closes = calm(100, freq="B")
    assert len(left_out(closes.drop(closes.index[50 : 50 + shut]))) == gaps


@pytest.mark.parametrize("mask", [SUNDAY_TO_THURSDAY, "Sat Sun Mon Tue Wed", "Mon Tue Wed Thu Fri"])
@pytest.mark.parametrize("start", range(7))
def test_a_five_day_week_keeps_every_return_from_its_first_weekend(mask, start):
    closes = week(mask, day(start))
    assert not left_out(closes)
    assert events(closes).empty


def test_missed_days_are_those_of_the_markets_own_week():
    closes = week(SUNDAY_TO_THURSDAY, "2023-01-01")  # ends on Thursday, 18 May
    behind = [screened(closes, as_of=f"2023-05-{n}").days_behind(None) for n in (20, 21, 24, 25)]
    assert behind == [(0, False), (1, False), (4, False), (5, True)]
    assert stale_days(closes, as_of="2023-06-30") == ["2023-05-25"]


def test_a_stated_calendar_overrides_the_dates():
    assert len(left_out(calm(20, freq="B"), calendar="daily")) == 4
    assert not left_out(calm(80).drop(day(44)), calendar="weekday")
    with pytest.raises(InputError, match="calendar must be"):
        screened(calm(5), calendar="weekly")


def test_drifting_closures_are_stale_and_lose_a_return_in_their_first_year_only(drifting):
    assert [when[:4] for when in stale_days(drifting)] == ["2010", "2010"]
    assert [when.year for when in left_out(drifting)] == [2010, 2010]


def test_a_dead_feed_is_stale_in_any_season_and_on_time_outside_the_closures(drifting):
    waits = {}
    for last in drifting["2020":"2020"].index[::10]:
        dead = events(drifting[:last], as_of=last + pd.Timedelta(days=40)).iloc[-1]
        assert (dead.cause, pd.isna(dead.resolved_on)) == ("stale", True)
        waits[last.month] = np.busday_count(
            last.date(), dead.date.date(), weekmask=SUNDAY_TO_THURSDAY
        )
    assert (waits[1], waits[12]) == (5, 5)
    assert 5 < max(waits.values()) <= 14


def test_an_outage_excuses_none_in_another_season_and_stale_days_is_taken_as_given(drifting):
    closes = calm(900, freq="B")
    assert len(stale_days(closes.drop(closes.index[[*range(100, 106), *range(480, 486)]]))) == 2
    assert len(stale_days(drifting, stale_days=5)) == 24


def test_shanghai_is_stale_only_the_first_time_in_each_season(shared):
    closes = real_closes(shared, "index-SHANGHAI", "panel")
    # The file lacks two trading days before the May holiday of 2019.
    assert stale_days(closes) == ["1998-01-30", "1999-10-07", "2000-05-05", "2019-05-03"]
    assert screened(closes).returns.as_series()["2020-02-03"] < -0.08  # the reopening crash
    assert stale_days(closes, holidays="XSHG") == []
    assert not left_out(closes, holidays="XSHG")


def test_a_named_exchange_knows_its_holidays_from_the_first_year():
    closes = on(
        [*pd.bdate_range("2023-09-20", "2023-09-28"), *pd.bdate_range("2023-10-09", None, 4)]
    )
    assert stale_days(closes) == ["2023-10-05"]
    assert events(closes, holidays="XSHG").empty
    assert not left_out(closes, holidays="XSHG")
    dead = only(events(closes[:"2023-09-26"], as_of="2023-10-31", holidays="XSHG"))
    assert dead.date == pd.Timestamp("2023-10-11")


@pytest.mark.parametrize("start", ["1985-01-07", "2150-01-05"])
def test_years_that_the_exchanges_calendar_lacks_are_screened_without_it(start):
    closes = on(pd.bdate_range(start, periods=60))
    found = events(closes.drop(closes.index[30:36]), holidays="XSHG")
    assert only(found).date == closes.index[34]


@pytest.fixture
def shanghai_to_2022(monkeypatch):
    """Shanghai's true days to 2024, and a library that knows them only from 2019 to 2022."""
    sessions = calendars._sessions("XSHG", 2016, 2024)
    known = sessions[(sessions > np.datetime64("2019")) & (sessions < np.datetime64("2023"))]
    monkeypatch.setattr(calendars, "_sessions", lambda *_: known)
    return on(sessions)


def test_outside_its_years_a_calendar_is_as_good_as_none(shanghai_to_2022):
    closes = shanghai_to_2022

    def outside(days):
        return [when for when in days if not "2019" < str(when) < "2023"]

    assert stale_days(closes, holidays="XSHG") == outside(stale_days(closes)) != []
    assert list(left_out(closes, holidays="XSHG")) == outside(left_out(closes))
    assert "ends on 2022-12-30" in screened(closes, holidays="XSHG").schedule.notes[0]
    assert screened(closes[:"2022"], holidays="XSHG").schedule.notes == []


def test_missed_days_are_counted_past_the_end_of_the_calendar(shanghai_to_2022):
    closes, options = shanghai_to_2022[:"2022-11-18"], {"as_of": "2023-03-01", "stale_days": 40}
    assert stale_days(closes, holidays="XSHG", **options)[-1:] == ["2023-01-13"]  # 40 weekdays


def test_holidays_that_are_unavailable_are_refused_with_the_fix(monkeypatch):
    with pytest.raises(InputError, match=r"such as 'XNYS'.*not 'Shanghai'"):
        check_holidays("Shanghai")
    monkeypatch.setitem(sys.modules, "exchange_calendars", None)
    with pytest.raises(InputError, match="pip install exchange-calendars"):
        check_holidays("XSHG")
