"""The numbers behind a message, and the groups of them that several rules give.

Users' scripts read these names, so one that has been released stays.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tailwatch.common.arrays import Floats
from tailwatch.common.text import listed
from tailwatch.portfolios.history import PortfolioHistory, PositionSplit
from tailwatch.risk.forecasts import Forecasts
from tailwatch.risk.settings import HEADLINE_LEVEL, ZONES
from tailwatch.screening.history import History, ReturnSeries
from tailwatch.screening.splits import Split
from tailwatch.screening.volatility import median_size
from tailwatch.tails.weekly import Curve

#: A flat mapping that JSON can hold: finite numbers, booleans, text and ISO days. No value is null.
Figures = Mapping[str, Any]


def plain(**named: Any) -> dict[str, Any]:
    """Convert NumPy's numbers and days to figures, leaving out any that is None."""
    return {name: _plain(value) for name, value in named.items() if value is not None}


def _plain(value: Any) -> Any:
    if isinstance(value, float):  # This includes NumPy's, and is quicker than `item`.
        return float(value)
    if isinstance(value, np.generic):
        return str(value) if isinstance(value, np.datetime64) else value.item()
    return value


def of_alpha(curve: Curve, row: int) -> dict[str, Any]:
    failed = curve.failed_checks[row]
    return plain(
        series=curve.series,
        alpha=curve.alpha[row],
        lower=curve.lower[row],
        upper=curve.upper[row],
        failed_checks=failed if isinstance(failed, str) else "",
    )


def of_forecast(forecasts: Forecasts, row: int) -> dict[str, Any]:
    """A long position's one-day 97.5% expected shortfall, and how far it can be trusted."""
    at = (*forecasts.at(HEADLINE_LEVEL), row)
    return {
        "expected_shortfall": float(forecasts.headline_shortfall[row]),
        "young": bool(forecasts.short_history[row]),
        "breaches": int(forecasts.breaches[at]),
        "judged": int(forecasts.judged[at]),
        "zone": ZONES[forecasts.zone[at]],
    }


def of_volatility(recent: Floats, earlier: Floats) -> dict[str, Any]:
    """The median size of the log-returns in two periods, and how many each period has."""
    return {
        "typical_move": median_size(recent),
        "returns": recent.size,
        "typical_move_before": median_size(earlier),
        "returns_before": earlier.size,
    }


def of_split(split: Split) -> dict[str, Any]:
    if not isinstance(split, PositionSplit):
        return plain(split_on=split.day, split_ratio=split.ratio)
    return plain(
        split_on=split.asset_day,
        split_ratio=split.ratio,
        split_member=split.asset,
        split_log_return=split.move,
        move_without_split=split.rest,
    )


def of_subject(history: ReturnSeries, day: np.datetime64 | None = None) -> dict[str, Any]:
    """What a message must know of a portfolio on a day, by default its last. An asset has none."""
    if not isinstance(history, PortfolioHistory):
        return {}
    composition, row = history.composition, -1 if day is None else history.closes.count_to(day) - 1
    return plain(
        portfolio=True,
        capital=history.daily_values.capital[row] if composition.in_units else None,
        currency=composition.currency if composition.in_units else None,
        unconverted=listed(composition.unconverted) or None,
    )


def of_latest_split(history: History, first: np.datetime64, last: np.datetime64) -> dict[str, Any]:
    """The figures of the latest suspected split in these days, if there is one."""
    return next((of_split(s) for s in reversed(history.splits) if first <= s.day <= last), {})
