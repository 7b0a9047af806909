"""Phrases that several kinds of message share."""

import math

import numpy as np

from tailwatch.alerts.figures import Figures

_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


def subject(figures: Figures) -> str:
    return f"α of {'raw' if figures['series'] == 'raw' else 'volatility-filtered'} returns"


def estimate(figures: Figures, suffix: str = "") -> str:
    alpha, lower, upper = (figures[name + suffix] for name in ("alpha", "lower", "upper"))
    return f"{alpha:.2f} (95% interval {lower:.2f} to {upper:.2f})"


def split_advice(figures: Figures, option: str = "skip_returns", *, subject: str = "That") -> str:
    likeness = "far beyond this asset's usual moves"
    if "split_ratio" in figures:
        likeness = f"close to a factor of {figures['split_ratio']:,.12g}"
    fix = f'skip_returns = ["{figures["split_on"]}"]'
    if "split_member" in figures:
        position, rest = figures["split_member"], figures["move_without_split"]
        return (
            f"On {figures['split_on']} {position} {move(figures['split_log_return'])}, which is "
            f"{likeness}, so check it for a split, a change of units "
            f"or a wrong close. Without that move the portfolio {'rose' if rest > 0 else 'fell'} "
            f"{percent(abs(rest))}. If it was a split, {fix} for {position} leaves it out."
        )
    if option != "skip_returns":
        fix = f"{option} {figures['split_on']} ({fix} in a configuration)"
    return (
        f"{subject} is {likeness}, so check for a split or a change of units. If it was one, "
        f"{fix} leaves it out."
    )


def percent(fraction: float) -> str:
    value = 100 * fraction
    return f"{value:,.1f}%" if value >= 1 else f"{_positional(value, 2)}%"


def price(value: float) -> str:
    return _positional(value, 7)


def move(log_return: float) -> str:
    """Word a log-return as "fell 12.5%", or as a factor if it is too large for a percentage."""
    verb = "rose" if log_return > 0 else "fell"
    if abs(log_return) > math.log(100):
        return f"{verb} by a factor of {np.exp(abs(log_return)):,.0f}"
    return f"{verb} {percent(abs(math.expm1(log_return)))}"


def month(day: str) -> str:
    """Name a day's month in English, whatever the locale, so that messages are reproducible."""
    return f"{_MONTHS[int(day[5:7]) - 1]} {day[:4]}"


def _positional(value: float, digits: int) -> str:
    return np.format_float_positional(value, precision=digits, fractional=False, trim="-")
