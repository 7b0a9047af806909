"""`monitor`: the nightly job's estimates and alerts for one Series, with no database."""

from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from tailwatch.estimators.validation import as_generator
from tailwatch.monitoring.closes import as_closes
from tailwatch.monitoring.returns import Calendar, daily_returns
from tailwatch.monitoring.rolling import rolling_estimates, spaced_days
from tailwatch.monitoring.rules import KINDS, AlertSettings, find_alerts
from tailwatch.monitoring.settings import RollingSettings
from tailwatch.monitoring.volatility import raw_and_filtered


@dataclass(frozen=True)
class Findings:
    """What `monitor` found, as frames with the columns of ``tailwatch export``.

    Attributes
    ----------
    estimates
        One row for each day estimated and each series, "raw" and "filtered".
    alerts
        One row for each episode, dated by the day it opened.
    """

    estimates: pd.DataFrame
    alerts: pd.DataFrame


def monitor(
    prices: pd.Series,
    *,
    window: int = 365,
    step: int = 1,
    splits: int = 250,
    resamples: int = 100,
    rng: Any = 0,
    sensitivity: str | float = "normal",
    level: float | None = None,
    kinds: Collection[str] = KINDS,
    calendar: Calendar = "auto",
    workers: int | None = None,
) -> Findings:
    """Estimate α on rolling windows of daily closes, and raise the alerts of the nightly job.

    Parameters
    ----------
    prices
        Closes indexed by day. The Series' name fills the ``asset`` column. NaN is a missing day.
    window
        Returns in each estimate. With fewer there are no estimates, but shocks and faults of
        the feed are still found.
    step
        Calendar days between estimates. ``shift`` and ``level`` read one a week, so 7 finds the
        same ones as 1. The other rules look at every day.
    splits, resamples
        As in `estimate`. With ``resamples=0`` there are no errors, so no ``shift`` or ``level``.
    rng
        A seed, or a Generator from which one is drawn.
    sensitivity
        False ``shift`` plus ``early_warning`` alerts to accept in ten years: "low" (0.1),
        "normal" (0.3), "high" (1) or a number.
    level
        Raise ``level`` when α's whole 95% interval is under this.
    kinds
        The kinds of alert to raise.
    calendar
        "daily", "weekday", or "auto" to tell from the dates whether weekends are gaps.
    workers
        Threads; by default one for each core. The result does not depend on it.
    """
    closes = as_closes(prices)
    rolling = RollingSettings(window=window, splits=splits, resamples=resamples, seed=_seed(rng))
    settings = AlertSettings(sensitivity=sensitivity, level=level, kinds=kinds)

    raw = daily_returns(closes, calendar=calendar).values
    days = spaced_days(pd.DatetimeIndex(raw.index), step)
    parts = [
        rolling_estimates(returns, series=series, settings=rolling, days=days, workers=workers)
        for series, returns in raw_and_filtered(raw).items()
    ]
    estimates = pd.concat([part for part in parts if len(part)] or parts[:1])
    estimates = estimates.sort_values("date", kind="stable", ignore_index=True)
    as_of = closes.index[-1].date()
    alerts = find_alerts(
        closes, estimates, window=window, as_of=as_of, settings=settings, calendar=calendar
    )
    for frame in (estimates, alerts):
        frame.insert(0, "asset", "prices" if prices.name is None else str(prices.name))
    return Findings(estimates, alerts)


def _seed(rng: Any) -> int:
    """A whole number is used as it is, so that the rows equal those of a run with that seed."""
    generator = as_generator(rng)
    if isinstance(rng, Integral) and int(rng) <= np.iinfo(np.int64).max:
        return int(rng)
    return int(generator.integers(2**63 - 1))
