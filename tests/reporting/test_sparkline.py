from datetime import date

import numpy as np
import pandas as pd

from tailwatch.reporting.sparkline import sparkline

AS_OF = date(2024, 6, 28)


def curve(ages, alpha):
    alpha = np.array(alpha, dtype=float)
    days = (pd.Timestamp(AS_OF) - pd.to_timedelta(ages, "D")).to_numpy()
    return {"date": days, "alpha": alpha, "lower": alpha - 0.1, "upper": alpha + 0.1}


def test_rows_share_their_axes():
    found = sparkline(curve([2000, 548, 0], [0.5, 1.8, 1.3]), AS_OF)
    assert found.line == "M50,20 100,70h0"
    assert found.band == "M50,10 100,60 100,80 50,30z"


def test_the_axis_stretches_for_an_alpha_under_one():
    assert sparkline(curve([548, 0], [1.25, 0.5]), AS_OF).line == "M50,50 100,100h0"


def test_a_failed_window_breaks_the_line():
    found = sparkline(curve([822, 548, 274], [1.5, np.nan, 1.5]), AS_OF)
    assert found.line == "M25,50h0M75,50h0"


def test_a_daily_curve_is_thinned_and_ends_on_its_latest_estimate():
    found = sparkline(curve(np.arange(1000)[::-1], [1.8] * 999 + [1.2]), AS_OF)
    assert found.line.endswith(" 100,80h0")
    assert found.line.count(",") <= 40


def test_nothing_is_drawn_without_a_recent_estimate():
    assert sparkline(curve([2000], [1.5]), AS_OF) is None
    assert sparkline(curve([0], [np.nan]), AS_OF) is None
