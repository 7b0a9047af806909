"""`forecast` and `backtest`: the nightly job's loss forecasts for one Series, with no database."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from tailwatch.errors import InputError
from tailwatch.monitoring.given_prices import as_closes
from tailwatch.risk.backtests import Backtest, judge, track_record
from tailwatch.risk.forecasts import FEWEST_RETURNS, Forecasts, forecast_losses
from tailwatch.risk.settings import ZONES, check_horizon, check_level, check_side
from tailwatch.screening.days import Calendar, Days, as_days
from tailwatch.screening.history import Floats, History
from tailwatch.text import counted

_COLUMNS = ("value_at_risk", "expected_shortfall")


def forecast(
    prices: pd.Series,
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
        Closes indexed by day. NaN is a missing day.
    level
        At 0.975, the value at risk is the loss passed one time in 40, and the expected
        shortfall is the mean of the losses beyond it.
    horizon
        The closes for which the position is held.
    side
        "long" or "short".
    calendar, skip_returns, holidays
        As for a watched asset: whether weekends are gaps, the days whose move is a split or a
        roll, and the exchange whose holidays apply.

    Returns
    -------
    A frame indexed by the close on which each forecast is made, so the last row is tomorrow's.
    ``value_at_risk`` and ``expected_shortfall`` are positive fractions of the position. For the
    last row, ``attrs["young"]`` says whether the tail is still thinly sampled, and
    ``attrs["zone"]`` is the traffic light of its record.
    """
    level, horizon, side = check_level(level), check_horizon(horizon), check_side(side)
    ours = _forecasts(_history(prices, calendar, skip_returns, holidays), level, horizon)
    at = ours.at(level, horizon, side)
    frame = pd.DataFrame(
        {
            "value_at_risk": ours.value_at_risk[at],
            "expected_shortfall": ours.expected_shortfall[at],
        },
        index=pd.DatetimeIndex(ours.days.astype("datetime64[ns]"), name="date"),
    )
    frame.attrs.update(young=bool(ours.young[-1]), zone=ZONES[ours.zone[at][-1]])
    return frame


def backtest(
    prices: pd.Series,
    level: float = 0.975,
    horizon: int = 1,
    side: str = "long",
    *,
    forecasts: pd.DataFrame | None = None,
    calendar: Calendar = "auto",
    skip_returns: Sequence[Any] = (),
    holidays: str | None = None,
) -> Backtest:
    """Judge forecasts against the losses that followed them.

    The arguments are those of `forecast`, whose forecasts are judged unless ``forecasts`` holds
    your own in the same form: each row dated by the close on which it was made, not by the day
    it is for. Rows with NaN, and rows on days without a close, are passed over.
    """
    level, horizon, side = check_level(level), check_horizon(horizon), check_side(side)
    history = _history(prices, calendar, skip_returns, holidays)
    if forecasts is None:
        ours = _forecasts(history, level, horizon)
        return track_record(ours, level=level, horizon=horizon, side=side)
    value_at_risk, shortfall = _aligned(forecasts, history.closes.days, side)
    tested = judge(history.moves, value_at_risk, shortfall, level=level, horizon=horizon, side=side)
    if tested.observations == 0:
        raise InputError(
            f"no row of forecasts is dated by a close that has {counted(horizon, 'return')} after "
            f"it. The prices run from {history.closes.days[0]} to {history.closes.days[-1]}."
        )
    return tested


def _history(prices: Any, calendar: Calendar, skip_returns: Any, holidays: str | None) -> History:
    closes = as_closes(prices)
    as_of = closes.index[-1].date()
    return History.of(closes, as_of, calendar, skip_returns=skip_returns, holidays=holidays)


def _forecasts(history: History, level: float, horizon: int) -> Forecasts:
    ours = forecast_losses(history.closes.days, history.moves, levels=[level], horizons=[horizon])
    if ours.days.size == 0:
        raise InputError(
            f"a forecast needs {FEWEST_RETURNS} returns, and these prices give "
            f"{history.returns.days.size}. Pass a longer history."
        )
    return ours


def _aligned(frame: Any, closes: Days, side: str) -> Floats:
    """A user's value at risk and shortfall at each close; NaN where they gave none."""
    names = list(frame.columns) if isinstance(frame, pd.DataFrame) else None
    if names is None or any(names.count(name) != 1 for name in _COLUMNS):
        given = f"a {type(frame).__name__}" if names is None else f"one with the columns {names}"
        raise InputError(
            f"forecasts must be a DataFrame with the columns {' and '.join(_COLUMNS)}, not {given}."
        )
    try:
        values = np.stack([frame[name].to_numpy(dtype=float, na_value=np.nan) for name in _COLUMNS])
    except (TypeError, ValueError) as error:
        raise InputError(f"forecasts must be real numbers: {error}") from error
    given_rows = ~np.isnan(values).any(axis=0)
    days, values = _days(frame.index)[given_rows], values[:, given_rows]
    _check_rows(days, values, side)
    _, rows, places = np.intersect1d(days, closes, return_indices=True)
    aligned = np.full((2, closes.size), np.nan)
    aligned[:, places] = values[:, rows]
    return aligned


def _check_rows(days: Days, values: Floats, side: str) -> None:
    value_at_risk, shortfall = values
    fractions = "Give losses as positive fractions of the position: 0.05 is a loss of 5%"
    faults = {
        "more than one row. Keep one for each close": pd.Index(days).duplicated(),
        "an infinite value. Drop the row": np.isinf(values).any(axis=0),
        f"a negative value, or a shortfall of zero. {fractions}": (value_at_risk < 0)
        | (shortfall <= 0),
        "an expected_shortfall under the value_at_risk. It is the mean loss beyond the value at "
        "risk, so the columns may be swapped": shortfall < value_at_risk * (1 - 1e-9),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(f"on {days[rows.argmax()]}, forecasts has {fault}.")
    # A short position can lose more than all, but is not forecast to on most days.
    if np.mean(value_at_risk > 1 if days.size else 0) > (0.5 if side == "long" else 0.9):
        raise InputError(f"most forecasts are over 1, as percentages would be. {fractions}.")


def _days(index: pd.Index) -> Days:
    """Calendar days, read as those of the prices are."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    try:
        if isinstance(index, pd.MultiIndex) or (len(index) and index.dtype.kind in "biufm"):
            raise TypeError(index.dtype)
        stamps = pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"))
        if stamps.hasnans:
            raise ValueError("a date is missing")
    except (TypeError, ValueError) as error:
        raise InputError(
            "forecasts must be indexed by dates, such as 2024-01-31, with none missing. "
            f"The index starts with {index[:1].tolist()[0]!r}."
        ) from error
    return as_days(stamps.tz_localize(None))
