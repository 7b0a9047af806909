from datetime import date

import numpy as np

from tailwatch.common.dated import Dated
from tailwatch.reporting.sparkline import sparkline

AS_OF = date(2024, 6, 28)


def path(ages, alpha):
    return sparkline(Dated(np.datetime64(AS_OF) - np.array(ages, int), np.array(alpha)), AS_OF)


def test_rows_share_their_axes():
    assert path([2000, 55, 0], [0.5, 1.8, 1.3]) == "M95,20 100,70h0"


def test_the_axis_stretches_for_an_alpha_under_one():
    assert path([55, 0], [1.25, 0.5]) == "M95,50 100,100h0"


def test_months_without_an_estimate_break_the_line():
    assert path([822, 548, 274], [1.5, np.nan, 1.5]) == "M25,50h0M75,50h0"


def test_a_daily_curve_is_thinned_and_ends_on_its_latest_estimate():
    found = path(np.arange(1000)[::-1], [1.8] * 999 + [1.2])
    assert found.endswith(" 100,80h0")
    assert found.count(",") <= 40
    assert found.count("M") == 1


def test_nothing_is_drawn_without_a_recent_estimate():
    assert path([2000], [1.5]) == path([0], [np.nan]) == path([], []) == ""
