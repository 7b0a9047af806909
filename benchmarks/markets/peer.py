"""The peer: `arch`'s GJR-GARCH(1,1) with skewed t errors, refitted once a year."""

import hashlib
import warnings
from pathlib import Path

import numpy as np
from arch import arch_model
from arch.univariate import SkewStudent
from scipy.signal import lfilter

CACHE = Path(__file__).parents[1] / ".cache" / "peer"
#: Returns before the first forecast, and the most that a fit reads.
FIRST, WINDOW = 750, 2500
_YEAR = np.timedelta64(365, "D")
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def peer_forecasts(
    days: np.ndarray, returns: np.ndarray, level: float, *, cache: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """Forecast a long position's VaR and ES for each log-return, from the returns before it."""
    value_at_risk, shortfall = np.full((2, returns.size), np.nan)
    if returns.size <= FIRST:
        return value_at_risk, shortfall
    starts = np.unique(np.searchsorted(days, np.arange(days[FIRST], days[-1] + 1, _YEAR)))
    # Nodes crowd towards probability zero, where the quantile function is steep.
    roots = (_NODES + 1) / 2
    tail = (1 - level) * np.append(1, roots**4)
    for start, end in zip(starts, [*starts[1:], returns.size], strict=True):
        first = max(0, start - WINDOW)
        percent = 100 * returns[first:end]
        past = percent[: start - first]
        mean, omega, alpha, gamma, beta, *shape = _cached_fit(past) if cache else _fit(past)
        shocks = percent[:-1] - mean
        innovations = np.append(past.var(), omega + (alpha + gamma * (shocks < 0)) * shocks**2)
        deviation = np.sqrt(lfilter([1], [1, -beta], innovations))[past.size :, None]
        losses = -np.expm1((mean + deviation * SkewStudent().ppf(tail, shape)) / 100)
        value_at_risk[start:end] = losses[:, 0]
        shortfall[start:end] = losses[:, 1:] @ (2 * roots**3 * _WEIGHTS)
    return value_at_risk, shortfall


def _fit(percent: np.ndarray) -> np.ndarray:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = arch_model(percent, p=1, o=1, q=1, dist="skewt", rescale=False)
        return model.fit(disp="off", show_warning=False).params.to_numpy()


def _cached_fit(percent: np.ndarray) -> np.ndarray:
    file = CACHE / f"{hashlib.sha256(percent.round(8).tobytes()).hexdigest()[:20]}.npy"
    if not file.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        unfinished = file.with_suffix(".part.npy")
        np.save(unfinished, _fit(percent))
        unfinished.replace(file)
    return np.load(file)
