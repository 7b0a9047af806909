"""What `backtest` accepts as a user's own forecasts, and why it refuses the rest."""

from typing import Any

import numpy as np
import pandas as pd

from tailwatch.api.given_prices import index_days
from tailwatch.common.arrays import Days, Floats, as_days
from tailwatch.errors import InputError

COLUMNS = ("value_at_risk", "expected_shortfall")
_FRACTIONS = "Give losses as positive fractions of the position: 0.05 is a loss of 5%"
# Percentages are a hundred times too large, and the model behind them may be several times too low.
_TOO_LARGE = 12
_FEWEST_OUTCOMES = 30


def agreed(name: str, asked: Any, frame: Any, default: Any) -> Any:
    """Choose the level, horizon or side to test at. A frame from `forecast` remembers its own."""
    own = frame.attrs.get(name) if isinstance(frame, pd.DataFrame) else None
    if None not in (asked, own) and asked != own:
        raise InputError(
            f"forecasts were made with {name}={own!r}, and cannot be tested with {name}={asked!r}. "
            f"Leave {name} out or, if you have converted them, set forecasts.attrs[{name!r}]."
        )
    return next(value for value in (asked, own, default) if value is not None)


def aligned(frame: Any, closes: Days) -> Floats:
    """Return a user's value at risk and expected shortfall at each close, or NaN if not given."""
    names = list(frame.columns) if isinstance(frame, pd.DataFrame) else None
    if names is None or any(names.count(name) != 1 for name in COLUMNS):
        given = f"a {type(frame).__name__}" if names is None else f"one with the columns {names}"
        raise InputError(
            f"forecasts must be a DataFrame with the columns {' and '.join(COLUMNS)}, not {given}."
        )
    try:
        values = np.stack([frame[name].to_numpy(dtype=float, na_value=np.nan) for name in COLUMNS])
    except (TypeError, ValueError) as error:
        raise InputError(f"forecasts must be real numbers: {error}") from error
    given_rows = ~np.isnan(values).any(axis=0)
    days = as_days(index_days(frame.index, what="forecasts"))[given_rows]
    values = values[:, given_rows]
    _check_rows(days, values)
    _, rows, places = np.intersect1d(days, closes, return_indices=True)
    found = np.full((2, closes.size), np.nan)
    found[:, places] = values[:, rows]
    return found


def check_size(value_at_risk: Floats, ours: Floats, losses: Floats, *, level: float) -> None:
    """Refuse percentages and amounts, which are never breached and so would always be green.

    They are far larger than both the outcomes and our own forecasts. Each array has an entry
    for each close.
    """
    given = ~np.isnan(value_at_risk)
    sizes = np.abs(losses[given & (np.abs(losses) > 0)])
    seen = np.quantile(sizes, level) if sizes.size >= _FEWEST_OUTCOMES else np.nan
    ratios = (value_at_risk / np.fmax(ours, seen))[given]
    if np.count_nonzero(ratios > _TOO_LARGE) > ratios.size / 2:
        raise InputError(
            f"most forecasts are about {np.nanmedian(ratios):,.0f} times the losses of these "
            f"prices, as percentages or amounts would be. {_FRACTIONS}."
        )


def _check_rows(days: Days, values: Floats) -> None:
    value_at_risk, shortfall = values
    faults = {
        "more than one row. Keep one for each close": pd.Index(days).duplicated(),
        "an infinite value. Drop the row": np.isinf(values).any(axis=0),
        f"a negative value, or an expected_shortfall of zero. {_FRACTIONS}": (value_at_risk < 0)
        | (shortfall <= 0),
        "an expected_shortfall under the value_at_risk. It is the mean loss beyond the value at "
        "risk, so the columns may be swapped": shortfall < value_at_risk * (1 - 1e-9),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(f"on {days[rows.argmax()]}, forecasts has {fault}.")
