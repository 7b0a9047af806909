"""α and its diagnostics on rolling windows.

Splits and resamples are keyed by date. A day's result therefore depends only on its window and
the settings, and the curve moves only when the data does.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import fields
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from tailwatch.common.arrays import Days
from tailwatch.common.dated import Dated
from tailwatch.estimators.combinations import HEADLINE, combine, estimator_names, why_no_alpha
from tailwatch.estimators.diagnostics import Diagnostics, diagnose_windows
from tailwatch.estimators.intervals import degrees_of_freedom, interval
from tailwatch.estimators.kernel.sigmas import LONGEST_SPAN
from tailwatch.estimators.kernel.threads import map_threads, thread_count
from tailwatch.estimators.levels import DEFAULT_K
from tailwatch.estimators.resampling import keyed_resamples
from tailwatch.estimators.split_sample import estimate_sigma
from tailwatch.estimators.validation import MOSTLY_TIED, tie_problem
from tailwatch.tails.settings import RollingSettings

ESTIMATORS = estimator_names(DEFAULT_K)
HEADLINE_COLUMNS = [
    *("date", "series", "alpha", "standard_error", "lower", "upper"),
    *("clipped", "status", "window_start", "n"),
]
CHECK_COLUMNS = [field.name for field in fields(Diagnostics)]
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
# Returns in the windows that are diagnosed together. This many stay in the processor's cache.
_VALUES_AT_ONCE = 12_000


class Fits(NamedTuple):
    """Windows of some returns, with σ and its covariance for each span of them."""

    series: str
    settings: RollingSettings
    days: Days
    values: np.ndarray
    starts: np.ndarray
    sigmas: list[tuple[np.ndarray, np.ndarray]]


def estimate_windows(
    returns: Dated,
    wanted: Days | None,
    *,
    series: str,
    settings: RollingSettings,
    workers: int | None = None,
) -> dict[str, np.ndarray]:
    """Estimate the full window that ends on each wanted day, by default every day, as `COLUMNS`.

    The returns must be finite. A window without an α says why in `status`.
    """
    fits = fit_windows(returns, wanted, series=series, settings=settings, workers=workers)
    return tabulate([fits], workers=workers)[0]


def fit_windows(
    returns: Dated,
    wanted: Days | None,
    *,
    series: str,
    settings: RollingSettings,
    workers: int | None,
) -> Fits:
    """Run the splits of each window. This is the first half of `estimate_windows`."""
    days, values = returns.days, returns.values
    ends = np.arange(len(days)) if wanted is None else _rows_of(days, wanted)
    starts, keys = ends[ends >= settings.window - 1] - settings.window + 1, days.astype(np.int64)

    def fit(starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        span = slice(starts[0], starts[-1] + settings.window)
        copies = keyed_resamples(
            keys[span], settings.resamples, block=settings.block(series), seed=settings.seed
        )
        return estimate_sigma(
            values[span],
            copies,
            settings.options,
            seed=settings.seed,
            keys=keys[span],
            starts=starts - starts[0],
            workers=inner,
        )

    spans = list(_spans(starts, settings.window))
    # Whole spans keep the threads busiest, if there are enough to go round.
    outer, inner = (workers, 1) if len(spans) >= 4 * thread_count(workers) else (1, workers)
    return Fits(series, settings, days, values, starts, map_threads(fit, spans, outer))


def tabulate(many: Sequence[Fits], *, workers: int | None) -> list[dict[str, np.ndarray]]:
    """Turn each of many `Fits` into `COLUMNS`. This is the second half of `estimate_windows`.

    NumPy takes nearly as long for one window as for dozens, so many assets are done at once.
    """
    tables = [{name: np.empty(0, _TYPES.get(name, float)) for name in COLUMNS}] * len(many)
    alike = defaultdict(list)
    for number, fits in enumerate(many):
        if fits.starts.size:
            alike[fits.series, fits.settings].append(number)
    for numbers in alike.values():
        columns, first = _tabulate_alike([many[number] for number in numbers], workers), 0
        for number in numbers:
            rows = slice(first, first := first + many[number].starts.size)
            tables[number] = {name: columns[name][rows] for name in COLUMNS}
    return tables


def _tabulate_alike(many: Sequence[Fits], workers: int | None) -> dict[str, np.ndarray]:
    series, settings, window = many[0].series, many[0].settings, many[0].settings.window
    days, values = np.concatenate([f.days for f in many]), np.concatenate([f.values for f in many])
    offsets = accumulate((len(fits.values) for fits in many), initial=0)
    starts = np.concatenate([f.starts + at for f, at in zip(many, offsets, strict=False)])
    sigmas = (span for fits in many for span in fits.sigmas)
    means, covariances = map(np.concatenate, zip(*sigmas, strict=True))

    def describe(rows: slice) -> dict[str, np.ndarray]:
        windows = values[starts[rows, None] + np.arange(window)]
        return _describe(windows, means[rows], covariances[rows], series, settings)

    step = max(_VALUES_AT_ONCE // window, 1)
    slices = [slice(first, first + step) for first in range(0, len(starts), step)]
    parts = map_threads(describe, slices, workers)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]} | {
        "date": days[starts + window - 1],
        "series": np.full(len(starts), series, dtype=object),
        "window_start": days[starts],
        "n": np.full(len(starts), window),
    }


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


def _describe(
    windows: np.ndarray,
    means: np.ndarray,
    covariances: np.ndarray,
    series: str,
    settings: RollingSettings,
) -> dict[str, np.ndarray]:
    diagnostics = diagnose_windows(windows)
    problems = [
        tie_problem(window) if chance > MOSTLY_TIED else why_no_alpha(mean)
        for window, chance, mean in zip(windows, diagnostics["tie_chance"], means, strict=True)
    ]
    means[[problem is not None for problem in problems]] = np.nan
    estimates = combine(means, covariances)
    columns = {
        f"{what}_{name}": getattr(estimates, what)[:, column].copy()
        for column, name in enumerate(ESTIMATORS)
        for what in ("alpha", "standard_error")
    }
    alpha, error = columns[f"alpha_{HEADLINE}"], columns[f"standard_error_{HEADLINE}"]
    degrees = degrees_of_freedom(settings.window, settings.resamples, block=settings.block(series))
    lower, upper = interval(alpha, error, settings.window, 0.95, degrees=degrees)
    return {
        "alpha": np.minimum(alpha, 2),
        "standard_error": error,
        "lower": lower,
        "upper": upper,
        "clipped": alpha > 2,
        "status": np.array([problem or "ok" for problem in problems], dtype=object),
        **diagnostics,
        **columns,
    }
