import math

import numpy as np
import pandas as pd
import pytest

import tailwatch
from tailwatch.reporting.alpha_in_words import BANDS, explain_alpha
from tailwatch.screening.history import AssetHistory


@pytest.mark.parametrize(
    ("alpha", "phrases"),
    [
        (0.3, ["99 of 100", "Rule out a peg"]),
        (1.3, ["heavier than in most", "1 day in 47 ", "1 in 105 after the lightest"]),
        (1.55, ["a little heavier", "1 day in 65 "]),
        (1.8, ["no heavier than is usual", "1 day in 85 "]),
        (2.0, ["lighter than in most", "1 day in 105 ", "1 in 47 after the heaviest"]),
    ],
)
def test_alpha_is_read_by_what_followed_it_on_real_markets(alpha, phrases):
    text = explain_alpha(alpha, None)
    assert [phrase for phrase in phrases if phrase not in text] == []


def test_the_normal_distribution_is_named_only_if_the_interval_reaches_it():
    assert "reaches 2" in explain_alpha(1.9, 2.0)
    for upper in (1.99, None, math.nan):
        assert "reaches 2" not in explain_alpha(1.9, upper)


def test_no_estimate_gets_no_explanation():
    assert explain_alpha(math.nan, None) == "There is no estimate of α to read."


def test_only_the_cautions_that_apply_are_added():
    text = explain_alpha(1.5, 1.7, failed_checks="volatility_clustering,ties")
    for phrase in ("Volatility clusters", "identical"):
        assert phrase in text
        assert phrase not in explain_alpha(1.5, 1.7)
    assert "bends" not in text


def spread(values):
    return np.subtract(*np.quantile(values, [0.975, 0.025]))


def years_and_what_followed(closes):
    history = AssetHistory.of(closes, closes.index[-1].date(), "auto")
    filtered = history.filtered.values
    raw = history.returns.values[np.isin(history.returns.days, history.filtered.days)]
    for end in range(365, raw.size - 365, 365):
        past, future = slice(end - 365, end), slice(end, end + 365)
        sums = np.convolve(raw[future], np.ones(10), "valid")
        for series, values in (("raw", raw), ("filtered", filtered)):
            try:
                fit = tailwatch.estimate(values[past], splits=64, resamples=0, rng=0, workers=1)
            except tailwatch.DegenerateDataError:
                continue
            extreme = np.mean(abs(filtered[future]) > 4)
            yield series, fit.alpha, extreme, spread(sums) / spread(raw[future])


@pytest.mark.slow
def test_real_markets_bear_out_every_sentence(shared):
    files = sorted((shared / "data" / "panel").glob("*.csv"))
    panel = (pd.read_csv(file, index_col=0, parse_dates=True)["close"] for file in files)
    years = pd.DataFrame(
        [year for closes in panel for year in years_and_what_followed(closes)],
        columns=["series", "alpha", "extreme", "ten_days"],
    )
    for _, rows in years.groupby("series"):
        assert (rows.alpha < 1.2).mean() < 0.01
        assert rows.alpha.median() == pytest.approx(1.7, abs=0.03)
        assert rows.alpha.between(1.55, 1.85).mean() > 0.6
        bands = rows.groupby(np.digitize(rows.alpha, [bound for bound, _, _ in BANDS]))
        stated = [days for _, _, days in BANDS]
        assert (1 / bands.extreme.mean()).tolist() == pytest.approx(stated, rel=0.15)
        assert bands.ten_days.median().tolist() == pytest.approx([10**0.5] * 4, rel=0.1)
