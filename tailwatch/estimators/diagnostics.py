"""Checks of the estimator's assumptions. A failed check marks an estimate and never hides it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from tailwatch.estimators.kernel.pair_sums import pair_sum_quantiles
from tailwatch.estimators.validation import tie_chance

PORTMANTEAU_LAGS = 10
SIGNIFICANCE = 0.01
_LAGS = np.arange(1, PORTMANTEAU_LAGS + 1)
_PLOT_LEVELS = np.arange(1, 20) / 20
_MANY_TIES = 0.01  # as when a tenth of the returns are zero
# Chance bends the plot more, the further the tails stretch. So n (1 − R²) is divided by the
# squared ratio of the 5–95% range to the interquartile range. In simulation (n = 120 to 1,437,
# α = 0.7 to 1.9) at most about one stable sample in a hundred then exceeds this.
_CROOKED = 1.5


@dataclass(frozen=True)
class Checks:
    scale: float
    """Half the interquartile range."""
    straightness: float
    """R² of the pairwise sums' quantiles against the returns', from 5% to 95%."""
    rank_autocorrelation: float
    rank_autocorrelation_p: float
    portmanteau_p: float
    abs_rank_autocorrelation: float
    abs_rank_autocorrelation_p: float
    abs_portmanteau_p: float
    failed_checks: str
    """Comma-separated: autocorrelation, volatility_clustering, straightness, ties."""


def check_sample(values: ArrayLike) -> Checks:
    columns = check_windows(np.asarray(values, dtype=float)[None])
    return Checks(**{name: column.tolist()[0] for name, column in columns.items()})


def check_windows(windows: np.ndarray) -> dict[str, np.ndarray]:
    """The fields of `Checks` for each row. A constant row gives NaN."""
    n = windows.shape[1]
    quantiles = np.ascontiguousarray(np.quantile(windows, _PLOT_LEVELS, axis=1).T)
    sums = np.array([pair_sum_quantiles(window, _PLOT_LEVELS) for window in windows])
    lower, upper = np.searchsorted(_PLOT_LEVELS, [0.25, 0.75])
    spread = quantiles[:, upper] - quantiles[:, lower]
    with np.errstate(invalid="ignore", divide="ignore"):
        straightness = _r_squared(quantiles, sums)
        bend = n * (1 - straightness) * (spread / np.ptp(quantiles, axis=1)) ** 2
        signed, absolute = _rank_tests(windows), _rank_tests(np.abs(windows))
    failures = {
        "autocorrelation": np.minimum(*signed[1:]) < SIGNIFICANCE,
        "volatility_clustering": np.minimum(*absolute[1:]) < SIGNIFICANCE,
        "straightness": bend > _CROOKED,
        "ties": np.array([tie_chance(window) > _MANY_TIES for window in windows]),
    }
    failed = [",".join(c for c in failures if failures[c][row]) for row in range(len(windows))]
    names = ("rank_autocorrelation", "rank_autocorrelation_p", "portmanteau_p")
    return {
        "scale": spread / 2,
        "straightness": straightness,
        **dict(zip(names, signed, strict=True)),
        **{f"abs_{name}": column for name, column in zip(names, absolute, strict=True)},
        "failed_checks": np.array(failed, dtype=object),
    }


def _centred(rows: np.ndarray) -> np.ndarray:
    # NumPy's order of summation follows the layout, and a row's result must not depend on it.
    rows = np.ascontiguousarray(rows)
    return rows - rows.mean(axis=1, keepdims=True)


def _r_squared(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    x, y = _centred(x), _centred(y)
    return (x * y).sum(axis=1) ** 2 / ((x * x).sum(axis=1) * (y * y).sum(axis=1))


def rank_autocorrelations(windows: np.ndarray) -> np.ndarray:
    """Of each row, at every lag that the checks use; NaN for a constant row."""
    ranks = _centred(pd.DataFrame(windows).rank(axis=1).to_numpy())
    products = np.column_stack([(ranks[:, lag:] * ranks[:, :-lag]).sum(axis=1) for lag in _LAGS])
    squares = (ranks * ranks).sum(axis=1, keepdims=True)
    return products / np.where(squares > 0, squares, np.nan)


def _rank_tests(windows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Lag-1 rank autocorrelation, its two-sided p-value, and the Ljung–Box p-value on ranks."""
    n = windows.shape[1]
    correlations = rank_autocorrelations(windows)
    terms = n * (n + 2) * correlations**2 / (n - _LAGS)
    return correlations[:, 0], chdtrc(1, terms[:, 0]), chdtrc(len(_LAGS), terms.sum(axis=1))
