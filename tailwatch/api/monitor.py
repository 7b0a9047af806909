"""`monitor`: the daily run's estimates and alerts for a Series or a portfolio, with no database."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.records import to_frame
from tailwatch.alerts.registry import KINDS, find_episodes
from tailwatch.alerts.settings import AlertSettings
from tailwatch.api.given_prices import as_closes
from tailwatch.api.portfolio import Portfolio, history_of
from tailwatch.estimators.validation import as_generator
from tailwatch.screening.calendars import Calendar
from tailwatch.screening.drawdowns import DRAWDOWN_DAYS
from tailwatch.tails.planning import days_for_step
from tailwatch.tails.rolling import COLUMNS, estimate_windows
from tailwatch.tails.settings import SERIES, RollingSettings
from tailwatch.tails.weekly import WeeklyEstimates


@dataclass(frozen=True)
class Findings:
    """What `monitor` found, as frames with the columns of ``tailwatch export``.

    Attributes
    ----------
    estimates
        One row for each day estimated and each series, "raw" and "filtered".
    alerts
        One row for each episode, dated by the day it opened. ``figures`` is JSON text.
    """

    estimates: pd.DataFrame
    alerts: pd.DataFrame


def monitor(
    prices: pd.Series | Portfolio,
    *,
    window: int = 365,
    step: int = 1,
    splits: int = RollingSettings.splits,
    resamples: int = RollingSettings.resamples,
    rng: Any = 0,
    sensitivity: str | float = "normal",
    level: float | None = None,
    stress_sensitivity: str = "normal",
    loss_limit: float | None = None,
    fall_limit: float | None = None,
    fall_days: int = DRAWDOWN_DAYS,
    kinds: Collection[str] = KINDS,
    calendar: Calendar = "auto",
    holidays: str | None = None,
    skip_returns: Sequence[Any] = (),
    workers: int | None = None,
) -> Findings:
    """Estimate α on rolling windows of daily closes, and raise the alerts of the daily run.

    Parameters
    ----------
    prices
        Closes indexed by day. The Series' name fills the ``asset`` column. NaN is a missing day.
        Or a portfolio from `portfolio`.
    window
        The number of returns in each estimate. With fewer there are no estimates, but shocks and
        faults of the feed are still found.
    step
        Calendar days between estimates. ``shift`` and ``level`` read one estimate a week, so
        7 finds the same alerts as 1. The other rules look at every day.
    splits, resamples
        As in `estimate`. With ``resamples=0`` there are no errors, so no ``shift`` or ``level``.
    rng
        A seed, or a Generator from which one is drawn.
    sensitivity
        False ``shift`` plus ``early_warning`` alerts to accept in ten years: "low" (0.1),
        "normal" (0.3), "high" (1) or a number.
    level
        Raise ``level`` when α's whole 95% interval is under this.
    stress_sensitivity
        How readily ``stress`` opens: "low", "normal" or "high".
    loss_limit
        Raise ``loss_limit`` when tomorrow's 97.5% expected shortfall is over this fraction.
    fall_limit, fall_days
        A drawdown limit: raise ``fall_limit`` when the price is this fraction below the highest of
        the last `fall_days` closes.
    kinds
        The kinds of alert to raise.
    calendar
        "daily", "weekday", or "auto" to infer from the dates whether weekends are gaps.
    holidays
        An exchange's code, such as "XSHG", whose holidays are not gaps. Needs the extra
        ``calendars``.
    skip_returns
        Days whose move is a split or a roll, and not a return.
    workers
        Threads; by default one for each core. The result does not depend on it.
    """
    closes = prices.closes if isinstance(prices, Portfolio) else as_closes(prices)
    rolling = RollingSettings(window=window, splits=splits, resamples=resamples, seed=_seed(rng))
    settings = AlertSettings(
        sensitivity=sensitivity,
        level=level,
        stress_sensitivity=stress_sensitivity,
        loss_limit=loss_limit,
        fall_limit=fall_limit,
        fall_days=fall_days,
        kinds=kinds,
    )
    history = history_of(prices, calendar, skip_returns, holidays)
    days = days_for_step(history.returns.days, step=step)
    parts = {
        name: estimate_windows(
            history.series(name), days, series=name, settings=rolling, workers=workers
        )
        for name in SERIES
    }
    weekly = WeeklyEstimates.of(settings.series, parts[settings.series])
    alerts = to_frame(find_episodes(RuleInputs(history, settings, weekly, window)))
    columns = {name: np.concatenate([part[name] for part in parts.values()]) for name in COLUMNS}
    day_types = dict.fromkeys(("date", "window_start"), closes.index.dtype)
    estimates = (
        pd.DataFrame(columns)
        .astype(day_types)
        .sort_values("date", kind="stable", ignore_index=True)
    )
    for frame in (estimates, alerts):
        frame.insert(0, "asset", "prices" if prices.name is None else str(prices.name))
    return Findings(estimates, alerts)


def warm_up() -> None:
    """Load the compiled code, or compile it, at a time when the caller would be waiting anyway."""
    days = pd.date_range("2000-01-01", periods=400)
    moves = np.random.default_rng(0).normal(0, 0.01, len(days))
    monitor(pd.Series(np.exp(moves.cumsum()), days), window=60, step=400, resamples=5, workers=1)


def _seed(rng: Any) -> int:
    """Draw a seed. A whole number is kept, so that the rows equal those of a run with that seed."""
    generator = as_generator(rng)
    if isinstance(rng, Integral) and int(rng) <= np.iinfo(np.int64).max:
        return int(rng)
    return int(generator.integers(2**63 - 1))
