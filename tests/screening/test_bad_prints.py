import warnings

import numpy as np
import pandas as pd
import pytest

import tailwatch
from tailwatch.estimators.simulate import stable_sample
from tailwatch.screening.bad_prints import find_bad_prints
from tests.markets import alerts, calm, day, events, left_out, only, real_closes, screened, student


def spoilt(closes, first, factor, count=1):
    closes = closes.copy()
    closes.iloc[first : first + count] *= factor
    return closes


@pytest.mark.parametrize("factor", [100, 0.01, 10, 3, 0.5, 1.6])
@pytest.mark.parametrize("count", [1, 2, 5])
def test_a_spike_that_reverts_is_reported_when_it_does_and_leaves_no_trace(factor, count):
    closes = spoilt(calm(300), 200, factor, count)
    days = [day(n) for n in range(200, 201 + count)]
    alert = only(events(closes))
    assert (alert.kind, alert.cause, alert.date) == ("data", "bad_print", days[-1])
    assert str(days[0].date()) in alert.message
    assert left_out(closes) == dict.fromkeys(days, "bad_print")
    without = screened(calm(300), skip_returns=days)
    np.testing.assert_allclose(screened(closes).filtered.values, without.filtered.values)


def test_on_its_own_day_a_bad_print_is_a_shock():
    assert only(events(spoilt(calm(200), 200, 3.5))).kind == "shock"


@pytest.mark.parametrize(("factor", "count"), [(0.75, 1), (100, 6), (0.1, 100)])
def test_a_small_dip_or_a_lasting_move_is_kept(factor, count):
    assert not left_out(spoilt(calm(300), 200, factor, count))


def test_a_crash_that_half_recovers_is_kept():
    assert not left_out(spoilt(spoilt(calm(300), 200, 0.2, 200), 201, 2.5, 200))


def test_a_gross_bad_print_is_found_in_a_feeds_first_days():
    assert left_out(spoilt(calm(6), 1, 100)) == {day(1): "bad_print", day(2): "bad_print"}


def test_the_good_closes_between_two_bad_prints_are_kept():
    closes = spoilt(spoilt(calm(300), 200, 100), 204, 100)
    assert list(left_out(closes)) == [day(200), day(201), day(204), day(205)]


def test_a_bad_print_beside_a_gap_is_no_jump():
    closes = spoilt(calm(300), 200, 100).drop(day(201))
    assert only(events(closes)).cause == "bad_print"


@pytest.mark.parametrize("crash", [200, 201, 204])
def test_a_bad_print_hides_no_crash_under_it_or_after_it(crash):
    closes = spoilt(spoilt(calm(300), crash, 0.55, 300), 200, 100)
    shock = only(events(closes).query("kind == 'shock'"))
    assert (shock.cause, shock.date) == ("down", day(max(crash, 201)))


def test_bad_prints_raise_no_early_warning():
    closes = student(1100, seed=3)
    for first in (1000, 1030, 1060):
        closes = spoilt(closes, first, 100)
    assert alerts(closes, kinds=["early_warning"]).empty


def test_a_ticker_reused_at_the_old_price_does_not_undo_the_collapse():
    closes = spoilt(calm(300), 200, 0.001, 2).drop([day(n) for n in range(202, 222)])
    assert left_out(closes) == {day(222): "gap"}


@pytest.mark.parametrize(("alpha", "most"), [(1.1, 10), (1.3, 3), (1.5, 2)])
def test_a_thousand_years_of_heavy_tails_have_hardly_any_bad_prints(alpha, most):
    log_prices = np.cumsum(0.01 * stable_sample(alpha, 365_000, rng=np.random.default_rng(7)))
    assert len(find_bad_prints(np.arange(log_prices.size).astype("M8[D]"), log_prices)) <= most


def test_of_all_the_real_prices_only_one_close_of_bnb_is_a_bad_print(shared):
    series = {
        path.stem: real_closes(shared, path.stem, folder)
        for folder in ("panel", "markets")
        for path in (shared / "data" / folder).glob("*.csv")
    }
    exports = shared / "data" / "exports"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for row in pd.read_csv(exports / "EXPECTED.tsv", sep="\t").itertuples():
            if row.interval == "daily":
                column = row.column if row.file.startswith("wide") else None
                series[row.file, column] = tailwatch.read_prices(exports / row.file, column=column)
    found = {
        (name, str(when.date()))
        for name, closes in series.items()
        for when, reason in left_out(closes).items()
        if reason == "bad_print"
    }
    assert len(series) > 160
    assert found == {("bnb-usd", "2017-10-19"), ("bnb-usd", "2017-10-20")}
