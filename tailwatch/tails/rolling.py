"""α and its checks on rolling windows.

Splits and resamples are keyed by date. A day's result therefore depends only on its window and
the settings, and the curve moves only when the data does.
"""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from tailwatch.estimators.combinations import HEADLINE, combine, estimator_names, why_no_alpha
from tailwatch.estimators.diagnostics import Checks, check_windows
from tailwatch.estimators.intervals import degrees_of_freedom, interval
from tailwatch.estimators.kernel.sigmas import LONGEST_SPAN
from tailwatch.estimators.kernel.threads import map_threads, thread_count
from tailwatch.estimators.levels import DEFAULT_K
from tailwatch.estimators.resampling import keyed_resamples
from tailwatch.estimators.split_sample import estimate_sigma
from tailwatch.estimators.validation import MOSTLY_TIED, tie_problem
from tailwatch.screening.days import Days, as_days
from tailwatch.tails.settings import RollingSettings

__all__ = ["RollingSettings", "estimate_windows", "rolling_estimates"]

ESTIMATORS = estimator_names(DEFAULT_K)
HEADLINE_COLUMNS = [
    *("date", "series", "alpha", "standard_error", "lower", "upper"),
    *("clipped", "status", "window_start", "n"),
]
CHECK_COLUMNS = [check.name for check in fields(Checks)]
ESTIMATOR_COLUMNS = [
    f"{what}_{name}" for name in ESTIMATORS for what in ("alpha", "standard_error")
]
COLUMNS = HEADLINE_COLUMNS + CHECK_COLUMNS + ESTIMATOR_COLUMNS
_TYPES: dict[str, Any] = {
    **dict.fromkeys(["date", "window_start"], "datetime64[D]"),
    **dict.fromkeys(["series", "status", "failed_checks"], object),
    **{"clipped": bool, "n": int},
}

# Windows that share a pair table. More would make the table too slow to search.
_DAYS_PER_SPAN = 64


def rolling_estimates(
    returns: pd.Series,
    *,
    series: str,
    settings: RollingSettings,
    days: pd.DatetimeIndex | None = None,
    workers: int | None = None,
) -> pd.DataFrame:
    """`estimate_windows` of returns indexed by day, as a frame."""
    wanted = None if days is None else as_days(days)
    dated = as_days(returns.index)
    columns = estimate_windows(
        dated,
        returns.to_numpy(dtype=float),
        wanted,
        series=series,
        settings=settings,
        workers=workers,
    )
    labels = {
        name: returns.index[np.searchsorted(dated, columns[name])]
        for name in ("date", "window_start")
    }
    return pd.DataFrame(columns | labels)


def estimate_windows(
    days: Days,
    values: np.ndarray,
    wanted_days: Days | None,
    *,
    series: str,
    settings: RollingSettings,
    workers: int | None = None,
) -> dict[str, np.ndarray]:
    """`COLUMNS`, with a row for each wanted day that ends a full window; by default all that do.

    `values` are the finite returns of the ascending `days`. A window without an α says why in
    `status`.
    """
    ends = np.arange(len(days)) if wanted_days is None else _rows_of(days, wanted_days)
    ends = ends[ends >= settings.window - 1]
    if not len(ends):
        return {column: np.empty(0, _TYPES.get(column, float)) for column in COLUMNS}

    starts, keys = ends - settings.window + 1, days.astype(np.int64)
    spans = list(_spans(starts, settings.window))
    # Whole spans keep the threads busiest, if there are enough to go round.
    outer, inner = (workers, 1) if len(spans) >= 4 * thread_count(workers) else (1, workers)
    parts = map_threads(
        lambda span: _estimate_span(values, keys, span, series, settings, inner), spans, outer
    )
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]} | {
        "date": days[ends],
        "series": np.full(len(ends), series, dtype=object),
        "window_start": days[starts],
        "n": np.full(len(ends), settings.window),
    }
    return {name: columns[name] for name in COLUMNS}


def _rows_of(days: Days, wanted: Days) -> np.ndarray:
    wanted = np.asarray(wanted, days.dtype)
    rows = np.searchsorted(days, wanted)
    return np.unique(rows[rows < np.searchsorted(days, wanted, side="right")])


def _spans(starts: np.ndarray, window: int) -> Iterator[np.ndarray]:
    reach = max(1, min(max(_DAYS_PER_SPAN, window // 6), LONGEST_SPAN - window))
    while len(starts):
        count = np.searchsorted(starts, starts[0] + reach)
        yield starts[:count]
        starts = starts[count:]


def _estimate_span(
    values: np.ndarray,
    keys: np.ndarray,
    starts: np.ndarray,
    series: str,
    settings: RollingSettings,
    workers: int | None,
) -> dict[str, np.ndarray]:
    windows = values[starts[:, None] + np.arange(settings.window)]
    checks = check_windows(windows)
    options, span = settings.options, slice(starts[0], starts[-1] + settings.window)
    copies = keyed_resamples(
        keys[span], options.resamples, block=settings.block(series), seed=settings.seed
    )
    means, covariances = estimate_sigma(
        values[span],
        copies,
        options,
        seed=settings.seed,
        keys=keys[span],
        starts=starts - starts[0],
        workers=workers,
    )

    problems = [
        tie_problem(window) if chance > MOSTLY_TIED else why_no_alpha(mean)
        for window, chance, mean in zip(windows, checks["tie_chance"], means, strict=True)
    ]
    means[[problem is not None for problem in problems]] = np.nan
    estimates = combine(means, covariances)
    columns = {
        f"{what}_{name}": getattr(estimates, what)[:, column].copy()
        for column, name in enumerate(ESTIMATORS)
        for what in ("alpha", "standard_error")
    }
    alpha, error = columns[f"alpha_{HEADLINE}"], columns[f"standard_error_{HEADLINE}"]
    degrees = degrees_of_freedom(settings.window, options.resamples, block=settings.block(series))
    lower, upper = interval(alpha, error, settings.window, 0.95, degrees=degrees)
    return {
        "alpha": np.minimum(alpha, 2),
        "standard_error": error,
        "lower": lower,
        "upper": upper,
        "clipped": alpha > 2,
        "status": np.array([problem or "ok" for problem in problems], dtype=object),
        **checks,
        **columns,
    }
