"""Backtests of value at risk and expected shortfall: the usual tests, and a score."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc, ndtr

from tailwatch.common.arrays import Floats
from tailwatch.risk.forecasts import Forecasts
from tailwatch.risk.outcomes import latest_light, losses_after, separate_outcomes
from tailwatch.risk.settings import SIDES, RiskSettings

Flags = NDArray[np.bool_]

_LAGS = 4
_FEWEST_OUTCOMES = 30
_FEWEST_BREACHES = 5


@dataclass(frozen=True)
class Backtest:
    """The backtest of a series of loss forecasts. A small p-value is evidence against them.

    Counts, ratios and ``fz0`` use every outcome. Beyond one day neighbouring outcomes overlap, so
    the p-values and the traffic light use only outcomes that share no day. A figure is NaN where
    there are too few outcomes or breaches for it.

    Attributes
    ----------
    observations, breaches, expected
        Forecasts whose outcome is known, the losses beyond the value at risk, and how many of
        those a correct forecast would have on average.
    kupiec_p
        Is the number of breaches right?
    independence_p, christoffersen_p
        Is a breach as likely after a breach as after none? And that jointly with their number.
    dynamic_quantile_p
        Can the last four outcomes, or the forecast itself, predict a breach?
    shortfall_ratio, shortfall_p
        The mean of loss over expected shortfall on the breaches, and whether it is over 1.
    fz0
        The mean loss of Patton, Ziegel and Chen (2019). On the same days, lower is better.
    zone, recent_breaches, recent_observations
        The Basel traffic light ("green", "yellow", "red" or "too few") and the counts behind it,
        from the latest 250 outcomes.
    """

    level: float
    horizon: int
    side: str
    observations: int
    breaches: int
    expected: float
    kupiec_p: float
    independence_p: float
    christoffersen_p: float
    dynamic_quantile_p: float
    shortfall_ratio: float
    shortfall_p: float
    fz0: float
    zone: str
    recent_breaches: int
    recent_observations: int


def track_records(forecasts: Forecasts, settings: RiskSettings) -> list[Backtest]:
    """Backtest each series that `settings` names, by level, then horizon, then side."""
    wanted = product(settings.levels, settings.horizons, SIDES) if forecasts.days.size else ()
    return [track_record(forecasts, level=p, horizon=days, side=side) for p, days, side in wanted]


def track_record(forecasts: Forecasts, *, level: float, horizon: int, side: str) -> Backtest:
    """Backtest one of the series that `forecasts` holds."""
    at = forecasts.at(level, horizon, side)
    value_at_risk, shortfall = forecasts.value_at_risk[at], forecasts.expected_shortfall[at]
    return backtest_series(
        forecasts.moves, value_at_risk, shortfall, level=level, horizon=horizon, side=side
    )


def backtest_series(
    moves: Floats,
    value_at_risk: Floats,
    shortfall: Floats,
    *,
    level: float,
    horizon: int,
    side: str,
) -> Backtest:
    """Backtest the forecast made at each close (NaN if none), given the log-return into each."""
    losses = losses_after(moves, horizon)[SIDES.index(side)]
    tail = 1 - level
    known = ~np.isnan(losses + value_at_risk)
    breached = losses > value_at_risk
    apart = separate_outcomes(losses, value_at_risk, horizon)
    hits, ratios = breached[apart], losses / shortfall
    enough = hits.size >= _FEWEST_OUTCOMES
    coverage = _kupiec(hits, tail) if enough else math.nan
    clustering = _independence(hits) if enough else math.nan
    recent_breaches, recent, zone = latest_light(hits, level)
    return Backtest(
        level=level,
        horizon=horizon,
        side=side,
        observations=_count(known),
        breaches=_count(breached),
        expected=float(tail * _count(known)),
        kupiec_p=float(chdtrc(1, coverage)),
        independence_p=float(chdtrc(1, clustering)),
        christoffersen_p=float(chdtrc(2, coverage + clustering)),
        dynamic_quantile_p=_dynamic_quantile(hits, value_at_risk[apart], tail),
        shortfall_ratio=_mean(ratios[breached]),
        shortfall_p=_shortfall_test(ratios[apart[hits]]),
        fz0=_mean(fz0_loss(losses, value_at_risk, shortfall, level)[known]),
        zone=zone,
        recent_breaches=recent_breaches,
        recent_observations=recent,
    )


def fz0_loss(losses: Floats, value_at_risk: Floats, shortfall: Floats, level: float) -> Floats:
    """Score each day. The true value at risk and expected shortfall minimise the expected score."""
    excess = np.maximum(losses - value_at_risk, 0)
    return (excess / (1 - level) + value_at_risk) / shortfall + np.log(shortfall) - 1


def _kupiec(hits: Flags, tail: float) -> float:
    """Kupiec's (1995) likelihood ratio."""
    count = _count(hits)
    stated = count * math.log(tail) + (hits.size - count) * math.log(1 - tail)
    return max(2 * (_best_likelihood(count, hits.size) - stated), 0.0)


def _independence(hits: Flags) -> float:
    """Christoffersen's (1998) likelihood ratio against a Markov chain."""
    size, before, after = hits.size - 1, _count(hits[:-1]), _count(hits[1:])
    again = _count(hits[:-1] & hits[1:])
    chain = _best_likelihood(again, before) + _best_likelihood(after - again, size - before)
    return max(2 * (chain - _best_likelihood(after, size)), 0.0)


def _best_likelihood(hits: int, size: int) -> float:
    return sum(count * math.log(count / size) for count in (hits, size - hits) if count)


def _dynamic_quantile(hits: Flags, value_at_risk: Floats, tail: float) -> float:
    """The p-value of Engle and Manganelli's (2004) regression of breaches on what was known."""
    if hits.size < _FEWEST_OUTCOMES or tail * hits.size < _FEWEST_BREACHES:
        return math.nan
    # Solved from sums of products. Least squares on the days would wake BLAS's threads, which then
    # spin for longer than the rest of an asset's daily run takes.
    size, forecast = hits.size - _LAGS, value_at_risk[_LAGS:] / (value_at_risk.max() or 1)
    forecast -= _mean(forecast)
    spread = math.sqrt(_mean(forecast * forecast))
    forecast *= 1 / spread if spread > 1e-9 else 0
    # Columns: a constant, the forecast, and the breaches from `_LAGS` days before up to the day.
    lagged = np.lib.stride_tricks.sliding_window_view(hits, size)
    days = np.flatnonzero(lagged.any(axis=0))
    rows = np.vstack([np.ones(days.size), forecast[days], lagged[:, days]])
    products = np.einsum("id,jd->ij", rows, rows)
    products[:2, :2] = np.diag([size, size * (spread > 1e-9)])
    surprises = products[:-1, -1] - tail * products[:-1, 0]
    weights, axes = np.linalg.eigh(products[:-1, :-1])
    kept = weights > 1e-11 * size
    explained = ((surprises @ axes)[kept] ** 2 / weights[kept]).sum()
    return float(chdtrc(_count(kept), explained / (tail * (1 - tail))))


def _shortfall_test(ratios: Floats) -> float:
    """The one-sided p-value that losses beyond the value at risk exceed the expected shortfall.

    It is the test of McNeil and Frey (2000). Such losses are very skewed, and Hall's (1992)
    transformation of the t statistic replaces their bootstrap, so that nothing is random.
    """
    if ratios.size < _FEWEST_BREACHES:
        return math.nan
    mean = _mean(ratios)
    spread = math.sqrt(((ratios - mean) ** 2).sum() / (ratios.size - 1))
    if spread < 1e-9:
        return float(mean <= 1)
    excess, standard = (mean - 1) / spread, (ratios - mean) / spread
    skew = _mean(standard * standard * standard)
    corrected = excess + skew * excess**2 / 3 + skew**2 * excess**3 / 27 + skew / (6 * ratios.size)
    return float(ndtr(-math.sqrt(ratios.size) * corrected))


def _count(flags: Flags) -> int:
    return int(np.count_nonzero(flags))


def _mean(values: Floats) -> float:
    return float(values.sum()) / values.size if values.size else math.nan
