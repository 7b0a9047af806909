import numpy as np
import pandas as pd
import pytest

import tailwatch
from tailwatch.api.given_prices import as_closes
from tests.evaluating import known_on
from tests.markets import calm, day, stable_spells

CHEAP = {"window": 100, "step": 50, "splits": 10, "resamples": 5, "workers": 1}
CLOSES = calm(30)


@pytest.fixture(scope="module")
def shift():
    closes = stable_spells((1.9, 1100), (1.1, 400)).rename("coin")
    return closes, tailwatch.monitor(closes, step=60, splits=50, resamples=30, workers=1)


def test_a_planted_drop_in_alpha_is_warned_of_and_then_confirmed(shift):
    changes = shift[1].alerts.query("kind not in ('shock', 'stress')")
    assert changes["kind"].tolist() == ["early_warning", "shift"]
    assert set(changes["direction"]) == {"heavier"}
    assert (changes["date"] > day(1100)).all()


def test_the_frames_have_the_columns_of_the_export(shift):
    estimates, alerts = shift[1].estimates, shift[1].alerts
    assert list(estimates)[:5] == ["asset", "date", "series", "alpha", "standard_error"]
    assert {"asset", "date", "kind", "direction", "message"} <= set(alerts)
    assert set(estimates["asset"]) == set(alerts["asset"]) == {"coin"}
    assert set(estimates["series"]) == {"raw", "filtered"}
    assert estimates["date"].is_monotonic_increasing


def test_cutting_off_later_prices_changes_nothing_earlier(shift):
    closes, whole = shift
    last = whole.alerts.query("kind == 'shift'")["date"].iloc[0]
    cut = tailwatch.monitor(closes[:last], step=60, splits=50, resamples=30, workers=1)
    pd.testing.assert_frame_equal(cut.estimates, whole.estimates[whole.estimates["date"] <= last])
    pd.testing.assert_frame_equal(cut.alerts, known_on(whole.alerts, last))


def test_one_seed_gives_one_answer():
    def alphas(rng):
        found = tailwatch.monitor(stable_spells((1.5, 200)), rng=rng, **CHEAP)
        return found.estimates["alpha"].tolist()

    assert alphas(1) == alphas(1) != alphas(2)
    assert alphas(np.random.default_rng(1)) == alphas(np.random.default_rng(1))


def test_alert_options_reach_the_rules():
    found = tailwatch.monitor(stable_spells((0.8, 300)), level=1.9, kinds=["level"], **CHEAP)
    assert set(found.alerts["kind"]) == {"level"}


def test_a_short_history_has_no_estimates_but_still_has_shocks():
    closes = calm(60)
    closes[day(50) :] /= 2
    found = tailwatch.monitor(closes)
    assert found.estimates.empty
    assert found.alerts["kind"].tolist() == ["shock"]


def test_a_constant_price_gives_no_alpha_and_says_why():
    found = tailwatch.monitor(calm(200) * 0 + 1, **CHEAP)
    assert found.estimates["alpha"].isna().all()
    assert found.estimates["status"].str.contains("constant").all()
    assert found.alerts["cause"].tolist() == ["frozen"]


@pytest.mark.parametrize(
    "prices",
    [
        CLOSES[::-1],
        CLOSES.astype("Float64"),
        CLOSES.set_axis(CLOSES.index.date),
        CLOSES.set_axis(CLOSES.index.strftime("%F")),
        CLOSES.set_axis(CLOSES.index + pd.Timedelta(hours=16)),
        CLOSES.to_period(),
        CLOSES.tz_localize("Asia/Tokyo"),
        pd.concat([CLOSES, CLOSES.iloc[:3]]),
    ],
)
def test_closes_are_accepted_as_people_hold_them(prices):
    assert as_closes(prices).to_dict() == CLOSES.to_dict()


@pytest.mark.parametrize(
    ("prices", "cause"),
    [
        (CLOSES.to_numpy(), "pandas Series"),
        (CLOSES.to_frame(), "one column"),
        (CLOSES.reset_index(drop=True), "indexed by dates"),
        (CLOSES.set_axis(CLOSES.index.strftime("%d/%m/%Y")), "indexed by dates"),
        (CLOSES.set_axis([pd.NaT, *CLOSES.index[1:]]), "no date"),
        (CLOSES.iloc[:0], "no closes"),
        (CLOSES * np.nan, "no closes"),
        (CLOSES * np.inf, "infinite"),
        (CLOSES.map("${}".format), "real numbers"),
        (CLOSES.pct_change(), "as returns would be"),
        (calm(30, freq="h"), "one close a day"),
        (calm(30, freq="W"), "7 days apart"),
    ],
)
def test_bad_prices_are_refused_with_the_cause(prices, cause):
    with pytest.raises(tailwatch.InputError, match=cause):
        tailwatch.monitor(prices)


@pytest.mark.parametrize(
    "option",
    [
        {"window": 10},
        {"step": 0},
        {"rng": -1},
        {"kinds": "shift"},
        {"kinds": None},
        {"calendar": 7},
    ],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(tailwatch.InputError, match=f"^{next(iter(option))} must"):
        tailwatch.monitor(CLOSES, **option)
