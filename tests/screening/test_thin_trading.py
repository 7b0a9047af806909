import numpy as np
import pytest

import tailwatch
from tests.markets import alerts, calm, closes_of, day, events, left_out, only, screened, student


def idle_days(closes, fraction, first, last=None, *, seed=0):
    idle = np.zeros(len(closes), dtype=bool)
    rng = np.random.default_rng([seed, 1])  # not the stream that drew the market's moves
    idle[first:last] = rng.random(idle[first:last].size) < fraction
    return idle


def repeated(closes, *spell, **options):
    return closes.mask(idle_days(closes, *spell, **options)).ffill()


@pytest.mark.parametrize("freq", ["D", "B"])
def test_repeated_closes_are_one_alert_that_ends_when_trading_is_back(freq):
    closes = repeated(calm(900, freq=freq), 0.25, 300, 600)
    alert = only(events(closes))
    assert (alert.kind, alert.cause) == ("data", "thin")
    assert closes.index[300] < alert.date < closes.index[340]
    assert closes.index[600] < alert.resolved_on < closes.index[750]
    assert set(left_out(closes).values()) == {"thin"}
    assert screened(closes).returns.as_series()[alert.date :].all()


def test_omitted_days_are_named_too_and_are_not_stale_time_after_time():
    closes = calm(1500)
    closes = closes[~idle_days(closes, 0.3, 300, -1)]
    found = events(closes)
    opened = only(found.query("cause == 'thin'")).date
    assert found["date"].max() == opened < day(340)
    assert events(closes, as_of=day(1510))["cause"].iloc[-1] == "stale"


@pytest.mark.parametrize("fraction", [0.1, 0.25, 0.5])
def test_filtered_alpha_is_that_of_the_same_market_trading_daily(fraction):
    def alpha(closes):
        filtered = screened(closes).filtered.values
        return tailwatch.estimate(filtered, splits=16, resamples=0, rng=0).alpha

    closes = student(8000)
    assert alpha(repeated(closes, fraction, 1)) == pytest.approx(alpha(closes), abs=0.1)


def test_early_warnings_are_no_more_frequent():
    markets = [repeated(student(1500, seed=seed), 0.5, 700, seed=seed) for seed in range(30)]
    # 66 thin years at 0.3 false alarms in ten.
    assert sum(len(alerts(closes, kinds=["early_warning"])) for closes in markets) <= 2


def test_a_crash_after_a_day_without_trades_is_kept():
    closes = repeated(calm(500), 0.25, 100)
    closes[day(399)] = closes[day(398)]
    closes[day(400) :] *= 0.6
    assert day(400) not in left_out(closes)
    assert only(events(closes).query("kind == 'shock'")).date == day(400)


def test_a_thin_feed_that_stops_moving_is_still_frozen():
    closes = repeated(calm(500), 0.25, 100)
    closes[day(400) :] = closes[day(400)]
    assert events(closes)["cause"].tolist() == ["thin", "frozen"]


@pytest.mark.parametrize("tick", [0.2, 0.6, 2, 6])
def test_coarse_ticks_are_not_thin_trading(tick):
    prices = 100 + 2 * np.random.default_rng(0).standard_t(4, 3000).cumsum() + 1000
    closes = calm(2999) * 0 + (prices / tick).round() * tick
    assert (closes.diff() == 0).mean() > 0.02
    assert not left_out(closes)


def test_rounded_returns_and_pegs_are_not_thin_trading():
    rng = np.random.default_rng(0)
    rounded = closes_of((0.02 * rng.standard_t(4, 1500)).round(2))
    ticking = rounded * 0 + (1 + rng.normal(0, 5e-5, 1501)).round(4)
    resting = rounded * 0 + np.where(rng.random(1501) < 0.7, 1, rng.normal(1, 1e-3, 1501))
    for closes in (rounded, ticking, resting):
        assert not left_out(closes)
