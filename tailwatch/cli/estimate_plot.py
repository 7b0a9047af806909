"""The page that `estimate --plot` draws."""

from pathlib import Path

import pandas as pd

from tailwatch.common.arrays import as_days
from tailwatch.common.dated import Dated
from tailwatch.errors import InputError
from tailwatch.reporting.page import check_page_path
from tailwatch.reporting.sections import write_sample_report
from tailwatch.screening.history import History
from tailwatch.screening.volatility import filter_volatility
from tailwatch.tails.periods import Period, between
from tailwatch.tails.rolling import estimate_windows
from tailwatch.tails.settings import RollingSettings

_MOST_POINTS = 150


def check_plot(plot: Path, file: Path, *, two_periods: bool) -> None:
    check_page_path(plot)
    if two_periods:
        raise InputError("--plot draws one sample. Leave out --split-at and --ends.")
    if plot.exists() and file.exists() and plot.samefile(file):
        raise InputError(f"--plot would overwrite {file}. Choose another name.")


def draw(path: Path, name: str, period: Period, history: History | None, seed: int) -> None:
    raw, rolling = period.returns, None
    settings = RollingSettings(seed=seed % 2**63)
    if period.span and len(raw) > settings.window:
        days = as_days(raw.index)[::-1][:: -(-(len(raw) - settings.window) // _MOST_POINTS)]
        filtered = history.filtered.as_series() if history else filter_volatility(raw)
        both = {"raw": raw, "filtered": filtered.loc[raw.index[0] : raw.index[-1]]}
        parts = [
            pd.DataFrame(estimate_windows(Dated.of(r), days, series=s, settings=settings))
            for s, r in both.items()
        ]
        rolling = pd.concat([part for part in parts if len(part)])
    closes = between(history.closes.as_series(), *period.span) if history and period.span else None
    write_sample_report(path, name, period, closes=closes, rolling=rolling)
