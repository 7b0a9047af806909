"""`forecast` and `backtest`: the daily run's loss forecasts, with no database."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from tailwatch.api.given_forecasts import COLUMNS, agreed, aligned, check_size
from tailwatch.api.portfolio import Portfolio, history_of
from tailwatch.common.text import counted
from tailwatch.errors import InputError
from tailwatch.portfolios.history import forecast_of
from tailwatch.risk.backtests import Backtest, backtest_series, track_record
from tailwatch.risk.forecasts import FEWEST_RETURNS, Forecasts
from tailwatch.risk.outcomes import losses_after
from tailwatch.risk.settings import (
    HEADLINE_LEVEL,
    SIDES,
    ZONES,
    check_horizon,
    check_level,
    check_side,
)
from tailwatch.screening.calendars import Calendar
from tailwatch.screening.history import History


def forecast(
    prices: pd.Series | Portfolio,
    level: float = 0.975,
    horizon: int = 1,
    side: str = "long",
    *,
    calendar: Calendar = "auto",
    skip_returns: Sequence[Any] = (),
    holidays: str | None = None,
) -> pd.DataFrame:
    """Forecast value at risk and expected shortfall at every close, from the 120th return on.

    Parameters
    ----------
    prices
        Closes indexed by day. NaN is a missing day. Or a portfolio from `portfolio`.
    level
        At 0.975, the value at risk is the loss exceeded one time in 40, and the expected
        shortfall is the mean of the losses beyond it.
    horizon
        The number of closes for which the position is held.
    side
        "long" or "short".
    calendar, skip_returns, holidays
        As for a watched asset: whether weekends are gaps, the days whose move is a split or a
        roll, and the exchange whose holidays apply.

    Returns
    -------
    A frame indexed by the close on which each forecast is made, so the last row is tomorrow's.
    ``value_at_risk`` and ``expected_shortfall`` are positive fractions of the position. For the
    last row, ``attrs["young"]`` says whether it rests on a short history, and ``attrs["zone"]``
    is the traffic light of its backtest. If many of the latest closes give no return, as with a
    frozen or negative price, the frame ends before them, with a warning, and ``attrs["stale"]``
    is true.
    """
    level, horizon, side = check_level(level), check_horizon(horizon), check_side(side)
    ours = _forecasts(history_of(prices, calendar, skip_returns, holidays), level, horizon)
    at = ours.at(level, horizon, side)
    days = pd.DatetimeIndex(ours.days.astype("datetime64[ns]"), name="date")
    frame = pd.DataFrame({name: getattr(ours, name)[at] for name in COLUMNS}, days)
    if stale := ours.latest < ours.days.size - 1:
        frame = frame.iloc[: ours.latest + 1].copy()
        warnings.warn(
            f"The closes after {ours.days[ours.latest]} give no return, so the last forecast is of "
            "that day, and not tomorrow's. Check for frozen, missing or negative prices.",
            stacklevel=2,
        )
    frame.attrs.update(
        young=bool(ours.short_history[ours.latest]), zone=ZONES[ours.zone[at][ours.latest]]
    )
    frame.attrs.update(stale=stale, level=level, horizon=horizon, side=side)
    return frame


def backtest(
    prices: pd.Series | Portfolio,
    level: float | None = None,
    horizon: int | None = None,
    side: str | None = None,
    *,
    forecasts: pd.DataFrame | None = None,
    calendar: Calendar = "auto",
    skip_returns: Sequence[Any] = (),
    holidays: str | None = None,
) -> Backtest:
    """Test forecasts against the losses that followed them.

    The arguments are those of `forecast`, whose forecasts are tested unless ``forecasts`` holds
    your own in the same form: each row dated by the close on which it was made, not by the day
    it is for. Rows with NaN, and rows on days without a close, are ignored.

    A frame from `forecast` is tested at its own level, horizon and side. Otherwise the defaults
    are those of `forecast`.
    """
    level = check_level(agreed("level", level, forecasts, HEADLINE_LEVEL))
    horizon = check_horizon(agreed("horizon", horizon, forecasts, 1))
    side = check_side(agreed("side", side, forecasts, "long"))
    history = history_of(prices, calendar, skip_returns, holidays)
    if forecasts is None:
        ours = _forecasts(history, level, horizon)
        return track_record(ours, level=level, horizon=horizon, side=side)
    value_at_risk, shortfall = aligned(forecasts, history.closes.days)
    ours = forecast_of(history, levels=[level], horizons=[horizon])
    early = np.full(history.moves.size - ours.days.size, np.nan)
    check_size(
        value_at_risk,
        np.append(early, ours.value_at_risk[ours.at(level, horizon, side)]),
        losses_after(history.moves, horizon)[SIDES.index(side)],
        level=level,
    )
    tested = backtest_series(
        history.moves, value_at_risk, shortfall, level=level, horizon=horizon, side=side
    )
    if tested.observations == 0:
        raise InputError(
            f"no row of forecasts is dated by a close that has {counted(horizon, 'return')} after "
            f"it. The prices run from {history.closes.days[0]} to {history.closes.days[-1]}."
        )
    return tested


def _forecasts(history: History, level: float, horizon: int) -> Forecasts:
    ours = forecast_of(history, levels=[level], horizons=[horizon])
    if ours.days.size == 0:
        raise InputError(
            f"a forecast needs {FEWEST_RETURNS} returns, and these prices give "
            f"{history.returns.days.size}. Pass a longer history."
        )
    return ours
