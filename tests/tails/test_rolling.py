import numpy as np
import pandas as pd
import pytest

import tailwatch
from tailwatch.common.arrays import as_days
from tailwatch.common.dated import Dated
from tailwatch.estimators.simulate import stable_sample
from tailwatch.tails.rolling import COLUMNS, estimate_windows, fit_windows, tabulate
from tailwatch.tails.settings import RollingSettings

SETTINGS = RollingSettings(window=120, splits=40, resamples=8)
RETURNS = pd.Series(stable_sample(1.5, 400, rng=0), pd.bdate_range("2020-01-01", periods=400))


def roll(returns=RETURNS, *, settings=SETTINGS, series="raw", days=None, **options):
    dated, wanted = Dated.of(returns), None if days is None else as_days(days)
    frame = pd.DataFrame(
        estimate_windows(dated, wanted, series=series, settings=settings, **options)
    )
    return frame.astype(dict.fromkeys(["date", "window_start"], returns.index.dtype))


@pytest.mark.parametrize("series", ["raw", "filtered"])
def test_a_day_is_the_same_to_the_bit_whichever_run_computes_it(series):
    whole = roll(series=series).set_index("date")
    assert len(whole) == 400 - 119
    for part in (
        roll(RETURNS[:200], series=series),
        roll(RETURNS[77:], series=series, workers=3),
        roll(days=RETURNS.index[[250]], series=series),
        roll(days=RETURNS.index[::7], series=series, workers=1),
    ):
        part = part.set_index("date")
        pd.testing.assert_frame_equal(part, whole.loc[part.index], check_exact=True)


def test_very_heavy_windows_get_more_splits_whichever_run_computes_them():
    returns = RETURNS[:140] * np.where(np.arange(140) < 70, RETURNS[-140:] ** 4, 1)
    settings = RollingSettings(window=60, resamples=5)
    whole = roll(returns, settings=settings)
    more = roll(
        returns, settings=RollingSettings(window=60, splits=1000, max_splits=32, resamples=5)
    )
    same = whole.standard_error == more.standard_error
    assert (set(same[whole.alpha < 0.6]), set(same[whole.alpha > 1])) == ({True}, {False})
    part = roll(returns, settings=settings, days=returns.index[::9]).set_index("date")
    pd.testing.assert_frame_equal(part, whole.set_index("date").loc[part.index], check_exact=True)


def test_agrees_with_the_one_sample_estimator():
    settings = RollingSettings(window=365, splits=1000, resamples=300, raw_block=1)
    row = roll(settings=settings, days=RETURNS.index[-1:]).iloc[0]
    fit = tailwatch.estimate(RETURNS[-365:], splits=1000, resamples=300, rng=0)
    assert row.alpha == pytest.approx(fit.alpha, abs=0.03)
    assert row.standard_error == pytest.approx(fit.standard_error, rel=0.2)
    assert (row.window_start, row.n) == (RETURNS.index[-365], 365)


def test_the_curve_moves_less_from_day_to_day_than_with_fresh_splits():
    keyed = roll(RETURNS[:160], settings=RollingSettings(window=120, splits=4, resamples=0)).alpha
    fresh = [
        tailwatch.estimate(RETURNS[end - 120 : end], splits=4, resamples=0, rng=end).alpha
        for end in range(120, 161)
    ]
    assert np.std(np.diff(keyed)) < 0.5 * np.std(np.diff(fresh))


def test_a_frozen_stretch_spoils_only_its_own_windows():
    frozen = RETURNS.copy()
    frozen[:130] = 0
    rows = roll(frozen)
    assert "constant" in rows.status.iloc[0]
    assert "tied" in rows.status.iloc[40]
    assert rows.alpha.isna().equals(rows.status != "ok")
    assert (rows.status.iloc[-100:] == "ok").all()


def test_too_short_a_history_gives_an_empty_frame():
    rows = roll(RETURNS[:119])
    assert rows.empty
    assert list(rows.columns) == COLUMNS


def test_the_windows_of_many_assets_are_tabulated_as_each_would_be_alone():
    days = RETURNS.index.to_numpy("M8[D]")
    jobs = [
        ((days, stable_sample(1.2 + n / 10, 400, rng=n), days[400 - wanted :]), series)
        for n, (wanted, series) in enumerate([(1, "raw"), (0, "raw"), (2, "filtered"), (3, "raw")])
    ]
    options = {"settings": SETTINGS, "workers": 1}
    together = tabulate(
        [fit_windows(Dated(*job[:2]), job[2], series=s, **options) for job, s in jobs], workers=1
    )
    assert [len(table["date"]) for table in together] == [1, 0, 2, 3]
    for table, (job, series) in zip(together, jobs, strict=True):
        np.testing.assert_equal(
            table, estimate_windows(Dated(*job[:2]), job[2], series=series, **options)
        )
