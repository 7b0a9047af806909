import math

import numpy as np
import pytest

from tailwatch.reporting.alpha_in_words import explain, observed_multiple


def test_the_ten_day_multiple_follows_the_stable_rule():
    # 10^(1/1.5) = 4.64, 10^(1/1.7) = 3.87, 10^(1/1.3) = 5.88, and 4.64 / √10 = 1.47.
    text = explain(1.5, 1.3, 1.7)
    assert "about 4.6 times" in text
    assert "3.9 to 5.9" in text
    assert "47% more than the 3.2" in text
    assert "reaches α = 2" not in text


def test_the_normal_law_gives_the_square_root_rule():
    assert "3.2 times" in explain(2, 1.9, 2)
    assert "as the square-root rule says" in explain(2, 1.9, 2)
    assert "do not contradict" in explain(1.9, 1.75, 2)


@pytest.mark.parametrize("missing", [None, math.nan])
def test_a_missing_interval_is_not_mentioned(missing):
    assert "one-day move, which is" in explain(1.5, missing, missing)


def test_extremes_give_no_absurd_multiple():
    assert "10.0 or more" in explain(0.6, 0.0, 1.0)
    assert "times" not in explain(0.001, 0.0, 0.1)
    assert explain(math.nan, None, None) == "There is no estimate of α to read."


def test_the_observed_multiple_agrees_with_theory():
    rng = np.random.default_rng(0)
    normal, cauchy = rng.standard_normal(200_000), rng.standard_cauchy(200_000)
    assert observed_multiple(normal) == pytest.approx(math.sqrt(10), rel=0.03)
    assert observed_multiple(cauchy) == pytest.approx(10, rel=0.03)
    # Noise around a peg does not add up at all.
    assert observed_multiple(np.diff(normal)) == pytest.approx(1, rel=0.03)
    assert math.isnan(observed_multiple(normal[:199]))
    assert math.isnan(observed_multiple(np.zeros(365)))


def test_only_the_cautions_that_apply_are_added():
    text = explain(0.9, 0.8, 1.0, failed_checks="volatility_clustering,ties")
    for phrase in ("Volatility clusters", "identical", "no mean"):
        assert phrase in text
        assert phrase not in explain(1.5, 1.3, 1.7)
    assert "bends" not in text
