"""The last three years of α, small enough for a row of the table."""

import math
from datetime import date

import numpy as np

from tailwatch.common.dated import Dated

_DAYS = 1096
_MOST_POINTS = 40
# Weekly estimates that are further apart than this have failed windows between them.
_LONGEST_STEP = 70


def sparkline(trend: Dated, as_of: date) -> str:
    """Draw an SVG path in a box of 100 by 100, with `as_of` at the right. It may be empty.

    The top is α = 2. The bottom is α = 1 unless the curve goes lower, so that rows compare and
    noise looks small.
    """
    ages = (np.datetime64(as_of) - trend.days).astype(int)
    shown = ages < _DAYS
    # The newest in each stretch of days, so that the line ends on the latest estimate.
    points = {
        age * _MOST_POINTS // _DAYS: (age, alpha)
        for age, alpha in zip(ages[shown].tolist(), trend.values[shown].tolist(), strict=True)
        if not math.isnan(alpha)
    }.values()
    if not points:
        return ""
    depth = max(2 - min(alpha for _, alpha in points), 1)
    path, before = "", math.inf
    for age, alpha in points:
        # "h0" gives a lone point a dot.
        path += "h0M" if before - age > _LONGEST_STEP else " "
        path += f"{round(100 - 100 * age / _DAYS)},{round(100 * (2 - alpha) / depth)}"
        before = age
    return path.removeprefix("h0") + "h0"
