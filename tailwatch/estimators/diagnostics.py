"""Section 5: diagnostics of the assumptions. A failure marks an estimate and never hides it."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from tailwatch.errors import InputError
from tailwatch.estimators.kernel.pair_sums import sum_quantiles_of_rows

PORTMANTEAU_LAGS = 10
SIGNIFICANCE = 0.01
_LAGS = np.arange(1, PORTMANTEAU_LAGS + 1)
_PLOT_LEVELS = np.arange(1, 20) / 20
_LOWER_QUARTILE, _UPPER_QUARTILE = np.searchsorted(_PLOT_LEVELS, [0.25, 0.75])
_MANY_TIES = 0.01  # as when a tenth of the returns are zero
# Chance bends the plot more, the further the tails stretch. So n (1 − R²) is divided by the
# squared ratio of the 5–95% range to the interquartile range. In simulation (n = 120 to 1,437,
# α = 0.7 to 1.9) at most about one stable sample in a hundred then exceeds this.
_MOST_BEND = 1.5


@dataclass(frozen=True)
class Diagnostics:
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


def check_sample(values: ArrayLike) -> Diagnostics:
    columns = diagnose_windows(np.asarray(values, dtype=float)[None])
    return Diagnostics(
        **{field.name: columns[field.name].tolist()[0] for field in fields(Diagnostics)}
    )


def diagnose_windows(windows: np.ndarray) -> dict[str, np.ndarray]:
    """Compute the `Diagnostics` and `tie_chance` of each row. A constant row gives NaN."""
    count, n = windows.shape
    ordered, tied, correlations = _rank(np.concatenate([windows, np.abs(windows)]))
    ordered, tie_chance = ordered[:count], tied[:count] / (n * (n - 1))

    # The paper's quantile plot: under a stable law the sums' quantiles are a line in the returns'.
    places = _PLOT_LEVELS * (n - 1)
    below, above = (ordered.take(places.astype(int) + step, axis=1) for step in (0, 1))
    quantiles = below + (above - below) * (places % 1)
    spread = quantiles[:, _UPPER_QUARTILE] - quantiles[:, _LOWER_QUARTILE]
    with np.errstate(invalid="ignore", divide="ignore"):
        straightness = _r_squared(quantiles, sum_quantiles_of_rows(ordered, _PLOT_LEVELS))
        bend = n * (1 - straightness) * (spread / (quantiles[:, -1] - quantiles[:, 0])) ** 2

    # Lag-1 rank autocorrelation, its two-sided p-value, and the Ljung–Box p-value on ranks.
    terms = n * (n + 2) * correlations**2 / (n - _LAGS)
    tests = {
        "rank_autocorrelation": correlations[:, 0],
        "rank_autocorrelation_p": (first_lag := chdtrc(1, terms[:, 0])),
        "portmanteau_p": (all_lags := chdtrc(len(_LAGS), terms.sum(axis=1))),
    }
    dependent = np.minimum(first_lag, all_lags) < SIGNIFICANCE
    failures = {
        "autocorrelation": dependent[:count],
        "volatility_clustering": dependent[count:],
        "straightness": bend > _MOST_BEND,
        "ties": tie_chance > _MANY_TIES,
    }
    failed = [",".join(c for c in failures if failures[c][row]) for row in range(count)]
    return {
        "scale": spread / 2,
        "straightness": straightness,
        **{name: column[:count] for name, column in tests.items()},
        **{f"abs_{name}": column[count:] for name, column in tests.items()},
        "failed_checks": np.array(failed, dtype=object),
        "tie_chance": tie_chance,
    }


def _r_squared(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    x, y = (rows - rows.sum(axis=1, keepdims=True) / rows.shape[1] for rows in (x, y))
    return (x * y).sum(axis=1) ** 2 / ((x * x).sum(axis=1) * (y * y).sum(axis=1))


def rank_autocorrelations(windows: np.ndarray) -> np.ndarray:
    """Compute each row's rank autocorrelations at lags 1 to 10; NaN for a constant row."""
    return _rank(np.array(windows, dtype=float, order="C"))[2]


def _rank(windows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each row sorted, its count of ordered tied pairs, and its rank autocorrelations.

    The ranks are centred, and ties share their mean. They are doubled to be whole, so that their
    sums are exact in any order.
    """
    if not np.isfinite(windows).all():
        raise InputError("returns must be finite to be checked. Drop missing values first.")
    count, n = windows.shape
    order = (np.argsort(windows) + n * np.arange(count)[:, None]).ravel()
    ordered = windows.take(order).reshape(count, n)
    is_new = np.ones((count, n), dtype=bool)
    is_new[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    firsts = np.flatnonzero(is_new)
    sizes = np.diff(firsts, append=windows.size)
    tied = np.bincount(firsts // n, sizes * (sizes - 1), minlength=count)
    ranks = np.empty((count, n))
    ranks.put(order, np.repeat(2 * (firsts % n) + sizes - n, sizes))
    lags = range(PORTMANTEAU_LAGS + 1)
    products = np.column_stack(
        [np.vecdot(ranks[:, : max(n - lag, 0)], ranks[:, lag:]) for lag in lags]
    )
    squares = products[:, :1]
    return ordered, tied, products[:, 1:] / np.where(squares > 0, squares, np.nan)
