import numpy as np
import pandas as pd
import pytest

from tailwatch.alerts.figures import of_volatility
from tailwatch.alerts.sentences.tails import volatility
from tailwatch.common.arrays import first_in_each
from tests.markets import alerts, calm, day, ideal_estimates, next_reading, only, stable_spells

DROP = (1.8, 1500), (1.3, 1500)


def shifts(*spells, estimates=None, **settings):
    closes = calm(sum(days for _, days in spells))
    estimates = ideal_estimates(*spells) if estimates is None else estimates
    return alerts(closes, estimates, kinds=["shift"], **settings)


def test_a_drop_in_alpha_opens_in_the_week_that_z_passes_the_limit():
    shift = only(shifts(*DROP))
    # The window's mean falls by 0.5/365 a day, and two reference windows add half a variance.
    days = np.ceil(3.7 * 0.08 * np.sqrt(1.5) / (0.5 / 365))
    assert (shift.date, shift.direction) == (next_reading(day(1500 + days)), "heavier")


def test_a_rise_in_alpha_is_a_shift_to_lighter_tails():
    shift = only(shifts((1.3, 1500), (1.8, 400)))
    assert shift.direction == "lighter"
    assert "up from 1.30" in shift.message
    assert pd.isna(shift.resolved_on)
    assert shift.resolution is None


def test_the_message_gives_both_values_with_intervals_and_the_failed_diagnostic_checks():
    estimates = ideal_estimates(*DROP, failed_checks="autocorrelation,ties")
    message = only(shifts(*DROP, estimates=estimates)).message
    assert "is 1.43 (95% interval 1.28 to 1.59)" in message
    assert "down from 1.80 (95% interval 1.69 to 1.91)" in message
    assert "in October 2016 to November 2018" in message
    assert "Volatility shows no clear change" in message
    assert "returns are autocorrelated; many returns are tied" in message


@pytest.mark.parametrize(("factor", "word"), [(3, "rose"), (1 / 3, "fell")])
def test_the_message_says_when_volatility_moved_too(factor, word):
    closes = calm(3000)
    closes[day(1400) :] = closes[day(1400)] * (closes[day(1400) :] / closes[day(1400)]) ** factor
    found = alerts(closes, ideal_estimates(*DROP), kinds=["shift"])
    assert f"Volatility {word}" in only(found).message


def test_a_huge_typical_move_is_a_factor_and_not_a_percentage():
    sentence = volatility(of_volatility(np.log([0.25, 4, 0.25]), np.full(300, 0.01)))
    assert sentence.endswith("is a factor of 4.00, against 1.0% before.")


@pytest.mark.parametrize(("before", "after"), [(1.8, 1.3), (1.3, 1.8)])
def test_the_message_dates_the_change_to_within_two_months_as_a_rule(before, after):
    spells, misses = ((before, 1500), (after, 400)), []
    for seed in range(20):
        found = alerts(stable_spells(*spells, seed=seed), ideal_estimates(*spells), kinds=["shift"])
        month = found["message"].str.extract(r"since about (\w+ \d+)")[0].iloc[0]
        misses.append(abs((pd.Timestamp(f"15 {month}") - day(1500)).days))
    assert np.median(misses) < 61


def test_a_lasting_change_becomes_the_baseline():
    shift = only(shifts(*DROP))
    assert "new regime is now the baseline" in shift.resolution
    assert day(1500 + 730) < shift.resolved_on < day(1500 + 3 * 365)


@pytest.mark.parametrize("days", [200, 400])
def test_a_passing_change_ends_without_an_echo_or_a_new_baseline(days):
    shift = only(shifts((1.8, 1500), (1.0, days), (1.8, 1500)))
    assert "back to about what they were" in shift.resolution
    assert day(1500 + days) < shift.resolved_on < day(1500 + days + 365)


def test_a_shift_that_settles_near_the_old_alpha_has_faded():
    assert "has faded" in only(shifts((1.8, 1500), (1.2, 300), (1.66, 1200))).resolution


def test_a_shift_that_overshoots_between_coarse_estimates_has_reversed():
    estimates = ideal_estimates((1.6, 1500), step=28)
    estimates.loc[estimates.index[-2:], "alpha"] = [1.1, 1.9]
    assert "has reversed" in only(shifts((1.6, 1500), estimates=estimates)).resolution


def test_a_second_drop_after_the_new_baseline_is_a_new_episode():
    found = shifts((1.9, 1200), (1.45, 1200), (1.0, 400))
    assert found["direction"].tolist() == ["heavier", "heavier"]
    assert found["resolved_on"].iloc[0] < found["date"].iloc[1]


def test_noisy_estimates_seldom_flap_or_mistake_a_lasting_change():
    runs = [
        shifts(*DROP, estimates=ideal_estimates(*DROP, noise=0.08, seed=seed)) for seed in range(60)
    ]
    assert sum(len(run) > 1 for run in runs) <= 3
    assert sum(run["resolution"].str.contains("now the baseline").any() for run in runs) >= 51


@pytest.mark.parametrize("step", [7, 28, 90])
def test_coarse_estimates_only_delay_the_alert_to_the_next_one(step):
    daily = only(shifts(*DROP)).date
    coarse = only(shifts(*DROP, estimates=ideal_estimates(*DROP, step=step))).date
    assert 0 <= (coarse - daily).days < step


def test_uneven_unordered_and_degenerate_estimates_give_the_same_opening():
    estimates = ideal_estimates(*DROP)
    patchy = estimates[(estimates["date"] > day(1600)) | (estimates.index % 28 == 0)].copy()
    patchy.loc[patchy.index[3:30:4], ["alpha", "standard_error"]] = np.nan
    assert only(shifts(*DROP, estimates=patchy[::-1])).date == only(shifts(*DROP)).date


def test_alerts_are_the_same_however_much_history_was_estimated_daily():
    closes = calm(3000)
    daily = ideal_estimates(*DROP, noise=0.08)
    daily.loc[daily.index[::5], "standard_error"] = np.nan
    weekly = daily[first_in_each(daily["date"].to_numpy("datetime64[D]"), 7)]
    found = alerts(closes, daily, level=1.6)
    assert {"shift", "level"} <= set(found["kind"])
    pd.testing.assert_frame_equal(found, alerts(closes, weekly, level=1.6))


def test_no_shift_is_found_without_a_reference_that_does_not_overlap():
    # The first window ends on day 385, and day 745 is read but shares five returns with it.
    assert shifts((1.9, 385), (0.9, 364)).empty
    assert only(shifts((1.9, 385), (0.9, 380))).date == next_reading(day(750))


def test_a_window_is_counted_in_returns_on_a_weekday_market():
    closes, estimates = calm(765, freq="B"), ideal_estimates((1.9, 385), (0.9, 380))
    estimates["date"] = closes.index[385:]
    assert only(alerts(closes, estimates, kinds=["shift"])).date == next_reading(closes.index[750])


def test_only_the_chosen_series_is_read():
    raw = ideal_estimates(*DROP, series="raw")
    assert shifts(*DROP, estimates=raw).empty
    assert "α of raw returns" in only(shifts(*DROP, estimates=raw, series="raw")).message


def test_a_higher_sensitivity_alerts_sooner():
    rates = (0.03, "low", 0.2, "normal", "high", 3)
    days = [only(shifts(*DROP, sensitivity=rate)).date for rate in rates]
    assert days == sorted(set(days), reverse=True)
