"""Phrases that several kinds of message share."""

import math

import numpy as np

from tailwatch.screening.history import Floats, History
from tailwatch.screening.splits import Split
from tailwatch.screening.volatility import median_size
from tailwatch.tails.weekly import Curve

_CHECKS = {
    "autocorrelation": "returns are autocorrelated",
    "volatility_clustering": "volatility is clustered",
    "straightness": "the quantile plot is not straight",
    "ties": "many returns are tied",
}
_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
# A typical move within this factor of the earlier one counts as unchanged.
_SAME_VOLATILITY = 1.25
# The log of the median size of n moves has a standard error near 1.2/√n. This is 2.5 of them.
_MEDIAN_NOISE = 3.0


def subject(curve: Curve) -> str:
    return "α of raw returns" if curve.series == "raw" else "α of volatility-filtered returns"


def estimate(curve: Curve, row: int) -> str:
    return with_interval(curve.alpha[row], curve.lower[row], curve.upper[row])


def with_interval(alpha: float, lower: float, upper: float) -> str:
    return f"{alpha:.2f} (95% interval {lower:.2f} to {upper:.2f})"


def failed_checks(curve: Curve, row: int) -> str:
    """A sentence with a leading space, or nothing if every check passed."""
    names = curve.failed_checks[row]
    if not isinstance(names, str) or not names:
        return ""
    failures = "; ".join(_CHECKS.get(name, name) for name in names.split(","))
    return f" Failed checks, so read α with care: {failures}."


def volatility(recent: Floats, earlier: Floats) -> str:
    """Say whether the median size of a day's move differs between two stretches of returns."""
    now, before = median_size(recent), median_size(earlier)
    chance = math.exp(_MEDIAN_NOISE * math.sqrt(1 / recent.size + 1 / earlier.size))
    factor = max(_SAME_VOLATILITY, chance)
    if now > factor * before:
        verdict = "rose"
    elif before > factor * now:
        verdict = "fell"
    else:
        verdict = "shows no clear change"
    return (
        f"Volatility {verdict}: the typical daily move is {_size(now)}, "
        f"against {_size(before)} before."
    )


def split_hint(history: History, first: np.datetime64, last: np.datetime64) -> str:
    """Sentences, with a leading space, on the latest suspected split in these days; or nothing."""
    for split in reversed(history.splits):
        if first <= split.day <= last:
            subject = "That" if first == last else f"The move on {split.day}"
            return f" {split_advice(split, subject=subject)}"
    return ""


def split_advice(split: Split, option: str = "skip_returns", *, subject: str = "That") -> str:
    if split.ratio is None:
        likeness = "far beyond this asset's usual moves"
    else:
        likeness = f"close to a factor of {split.ratio:,.12g}"
    mend = f'skip_returns = ["{split.day}"]'
    if option != "skip_returns":
        mend = f"{option} {split.day} ({mend} in a configuration)"
    return (
        f"{subject} is {likeness}, so check for a split or a change of units. If it was one, "
        f"{mend} leaves it out."
    )


def _size(log_move: float) -> str:
    """A log-return reads as a percentage, up or down, only while it is small."""
    return percent(log_move) if log_move < 0.2 else f"a factor of {np.exp(log_move):,.2f}"


def percent(fraction: float) -> str:
    value = 100 * fraction
    return f"{value:,.1f}%" if value >= 1 else f"{_positional(value, 2)}%"


def price(value: float) -> str:
    return _positional(value, 7)


def move(log_return: float) -> str:
    """A log-return as people quote it: "fell 12.5%", or a factor once percentages stop helping."""
    verb = "rose" if log_return > 0 else "fell"
    if abs(log_return) > math.log(100):
        return f"{verb} by a factor of {np.exp(abs(log_return)):,.0f}"
    return f"{verb} {percent(abs(math.expm1(log_return)))}"


def month(day: np.datetime64) -> str:
    """In English whatever the locale, so that a stored message equals its recomputation."""
    year, number = divmod(int(day.astype("datetime64[M]").astype(int)), 12)
    return f"{_MONTHS[number]} {1970 + year}"


def _positional(value: float, digits: int) -> str:
    return np.format_float_positional(value, precision=digits, fractional=False, trim="-")
