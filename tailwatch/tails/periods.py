"""Estimates of α for a period of returns, and the difference between two periods."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from tailwatch.errors import InputError
from tailwatch.estimators.comparison import classical_rows, split_sample_rows
from tailwatch.estimators.diagnostics import Diagnostics, check_sample
from tailwatch.estimators.fit import TailFit
from tailwatch.estimators.split_sample import estimate


@dataclass(frozen=True)
class Period:
    returns: pd.Series
    fit: TailFit
    table: pd.DataFrame
    checks: Diagnostics

    @property
    def span(self) -> tuple[date, date] | None:
        index = self.returns.index
        return (index[0].date(), index[-1].date()) if isinstance(index, pd.DatetimeIndex) else None


def between(returns: pd.Series, start: date | None, end: date | None) -> pd.Series:
    """Select the returns dated from `start` to `end`, both included."""
    if start is None and end is None:
        return returns
    if not isinstance(returns.index, pd.DatetimeIndex):
        raise InputError("The file has no dates, so a period cannot be chosen by day.")
    chosen = returns.loc[start and pd.Timestamp(start) : end and pd.Timestamp(end)]
    if chosen.empty and len(returns):
        raise InputError(
            f"There are no returns from {start or 'the start'} to {end or 'the end'}. "
            f"They run from {returns.index[0]:%Y-%m-%d} to {returns.index[-1]:%Y-%m-%d}."
        )
    return chosen


def fit_period(returns: pd.Series, *, classical: bool, **options: Any) -> Period:
    """Estimate α and run the diagnostics. `options` are those of `estimate`."""
    fit = estimate(returns, **options)
    table = split_sample_rows(fit)
    if classical:
        shared = {name: options[name] for name in ("rng", "resamples", "block") if name in options}
        table = pd.concat([table, classical_rows(returns, **shared)])
    return Period(returns, fit, table, check_sample(returns))


def difference(earlier: Period, later: Period) -> pd.DataFrame:
    """Subtract the earlier α from the later. The periods share no return, so variances add."""
    change = later.table["alpha"] - earlier.table["alpha"]
    error = np.hypot(later.table["standard_error"], earlier.table["standard_error"])
    z = change / error
    p_value = [math.erfc(abs(value) / math.sqrt(2)) for value in z]
    return pd.DataFrame({"alpha": change, "standard_error": error, "z": z, "p_value": p_value})
