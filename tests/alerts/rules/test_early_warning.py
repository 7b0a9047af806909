import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tailwatch.alerts.changes.cusum import first_crossing
from tailwatch.alerts.changes.rarity import evidence, rarity_in, rarity_in_past, relative_sizes
from tailwatch.estimators.simulate import stable_sample
from tests.markets import alerts, closes_of, day, ideal_estimates, only, stable_spells

BOTH = ["shift", "early_warning"]


def warnings(closes, estimates=None, **settings):
    return alerts(closes, estimates, kinds=["early_warning"], **settings)


@given(st.lists(st.integers(-3, 3), max_size=40))
def test_the_crossing_is_that_of_the_textbook_cusum(scores):
    total, expected = 0, None
    for position, score in enumerate(scores):
        total = max(total + score, 0)
        if total >= 5:
            expected = position
            break
    found = first_crossing(np.array(scores, dtype=float), 5)
    if expected is None:
        assert found is None
    else:
        assert (found[1], sum(scores[found[0] : expected + 1])) == (expected, total)


def test_rarity_is_the_rank_among_earlier_days():
    sizes = np.random.default_rng(0).exponential(size=200)
    expected = [rarity_in(sizes[n : n + 1], sizes[max(n - 50, 0) : n])[0] for n in range(200)]
    assert rarity_in_past(sizes, memory=50).tolist() == pytest.approx(expected)


def test_the_evidence_is_a_likelihood_ratio():
    # Its mean under no change is 1, which is what makes a limit mean a false-alarm rate.
    rarity = (np.arange(1500) + 0.5) / 1500
    assert np.exp(evidence(np.full(1500, 1e3), rarity)).mean() == pytest.approx(1, abs=0.005)


def test_the_floor_on_rarity_is_that_of_a_stable_law_at_1_8():
    sizes = relative_sizes(stable_sample(1.8, 200_000, rng=0))
    tails = np.array([0.1, 0.05, 0.02, 0.01, 0.005])
    floored = evidence(np.quantile(sizes, 1 - tails), np.full(5, 1e-6))
    np.testing.assert_allclose(floored, evidence(np.full(5, 1e3), tails), atol=0.05)


def test_a_change_from_1_8_to_1_3_is_usually_detected_within_120_days():
    delays = []
    for seed in range(80):
        days = (
            warnings(stable_spells((1.8, 1460), (1.3, 365), seed=seed))["date"] - day(1460)
        ).dt.days
        delays.append(min(days[days > 0], default=np.inf))
    assert np.median(delays) <= 120


@pytest.mark.parametrize("volatility", [1, 3], ids=["constant", "tripling and back"])
def test_steady_tails_raise_no_more_than_the_chosen_rate(volatility):
    rng, scale = np.random.default_rng(0), 0.01 * volatility ** (np.arange(7300) // 1000 % 2)
    paths = [closes_of(scale * rng.standard_t(3, 7300)) for _ in range(60)]
    normal, high = (sum(len(warnings(p, sensitivity=s)) for p in paths) for s in (0.3, 1))
    assert normal <= 0.3 * 120
    assert 2 * normal < high <= 1 * 120


def test_lighter_tails_raise_no_warning():
    assert warnings(stable_spells((1.3, 300), (1.9, 1000))).empty


def test_a_single_crash_is_not_a_change_of_tails():
    returns = 0.01 * np.random.default_rng(0).standard_t(4, 1200)
    returns[1000] = -2
    assert warnings(closes_of(returns)).empty


def test_a_frozen_feed_raises_no_warning():
    returns = 0.01 * np.random.default_rng(0).standard_t(4, 1600)
    returns[1000:1300] = 0
    assert warnings(closes_of(returns)).empty


def test_a_passing_spell_opens_once_and_then_ends():
    warning = only(warnings(stable_spells((1.9, 1000), (0.9, 100), (1.9, 600))))
    assert day(1000) < warning.date <= day(1100) < warning.resolved_on
    assert warning.direction == "heavier"
    assert "back to about their frequency" in warning.resolution


def test_a_lasting_change_opens_once_and_becomes_the_baseline():
    warning = only(warnings(stable_spells((1.9, 1500), (1.1, 1200))))
    assert (warning.resolved_on - warning.date).days == 365
    assert "now the baseline" in warning.resolution


def test_the_message_says_since_when_and_what_alpha_shows_so_far():
    spells = (1.9, 1000), (0.9, 100)
    estimates = ideal_estimates(*spells, failed_checks="ties")
    message = only(warnings(stable_spells(*spells), estimates)).message
    onset = pd.Timestamp(message.split("since about ")[1][:10])
    assert abs((onset - day(1000)).days) < 45
    for part in ("would be usual", "Volatility", "95% interval", "many returns are tied"):
        assert part in message


def test_a_smaller_change_confirms_a_warning_and_takes_over_from_it():
    closes = stable_spells((1.9, 1500), (1.1, 400))
    estimates = ideal_estimates((1.8, 1500), (1.5, 400))  # z reaches 3.06
    found = alerts(closes, estimates, kinds=BOTH)
    assert found["kind"].tolist() == ["early_warning", "shift"]
    assert found["resolved_on"].iloc[0] == found["date"].iloc[1]
    assert "continues as a shift" in found["resolution"].iloc[0]
    assert alerts(stable_spells((1.9, 1900)), estimates, kinds=BOTH).empty


def test_a_warning_is_dropped_if_a_shift_is_already_open():
    closes = stable_spells((1.9, 1500), (1.3, 400))
    warning = only(warnings(closes))
    estimates = ideal_estimates((1.9, 1900))
    estimates.loc[estimates["date"] >= warning.date - pd.Timedelta(days=1), "alpha"] = 1.3
    assert only(alerts(closes, estimates, kinds=BOTH)).kind == "shift"
