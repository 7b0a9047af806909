"""Each position's contribution to a portfolio's expected shortfall."""

import numpy as np

from tailwatch.common.arrays import Floats
from tailwatch.compiling.compiled import compiled
from tailwatch.portfolios.cleaned_prices import simple_returns
from tailwatch.portfolios.history import PortfolioHistory
from tailwatch.portfolios.valuation import growth
from tailwatch.risk.settings import HEADLINE_LEVEL

_FEWEST_DAYS = 120
_SCENARIOS = 2500
_RUN_IN = 500  # days before the scenarios, for the slow average to settle
_WARM_UP = 20  # days that only start the volatilities
# Variance is this blend of a quick average of squared moves and a slow one. The slow one keeps a
# frozen price from driving it to zero.
_QUICK, _SLOW, _SLOW_WEIGHT = 0.06, 0.004, 0.1
# A broken peg is a move of hundreds of volatilities. Rescaled to the volatility that follows it,
# that one day would be the whole tail.
_LARGEST_MOVE = 12.0


def risk_contributions(portfolio: PortfolioHistory) -> dict[str, float]:
    """Return each position's fraction of the 97.5% expected shortfall, or {} if there is none."""
    weights = np.array(list(portfolio.weights.values()))
    count = min(portfolio.closes.days.size - 1, _SCENARIOS + _RUN_IN)
    gains = np.full((weights.size, count), np.nan)
    for row, name in zip(gains, portfolio.weights, strict=True):
        known = simple_returns(portfolio.prices.of(name)[-count - 1 :])
        row[count - known.size :] = known
    if (unlisted := np.isnan(gains)).any():
        sizes = np.abs(weights) + 1e-12
        others = sizes @ np.nan_to_num(gains) / (sizes @ ~unlisted)
        gains = np.where(unlisted, others, gains)
    fractions = shortfall_contributions(np.log(growth(gains)), weights, level=HEADLINE_LEVEL)
    if fractions is None:
        return {}
    found = dict(zip(portfolio.weights, fractions.tolist(), strict=True))
    return {name: found.get(name, 0.0) for name in portfolio.composition.sizes}


def shortfall_contributions(moves: Floats, weights: Floats, *, level: float) -> Floats | None:
    """Compute Euler contributions to expected shortfall, from log-returns as ``[asset, day]``.

    Each past day is a scenario in which every asset's move is rescaled from its volatility then to
    its volatility now, which keeps their dependence. A position's contribution is its fraction of
    the losses in the worst ``1 − level`` of them. They sum to 1, and a hedge's is negative.

    Returns None if there are too few days, or if the positions cancel so that nothing can be lost.
    """
    if moves.shape[1] < _FEWEST_DAYS:
        return None
    scenarios = _at_todays_volatility(np.ascontiguousarray(moves))[:, -_SCENARIOS:]
    losses = -weights[:, None] * np.expm1(scenarios)
    days_in_tail = (1 - level) * losses.shape[1]
    worst = np.argsort(-losses.sum(axis=0), kind="stable")[: int(np.ceil(days_in_tail))]
    # The last of the worst days counts only in part.
    parts = (losses[:, worst] * np.minimum(days_in_tail - np.arange(worst.size), 1)).sum(axis=1)
    return parts / parts.sum() if parts.sum() > 1e-9 * np.abs(parts).sum() else None


@compiled
def _at_todays_volatility(moves: Floats) -> Floats:
    assets, days = moves.shape
    scenarios = np.zeros((assets, days - _WARM_UP))
    for asset in range(assets):
        quick = slow = variance = 0.0
        for day in range(days):
            move = moves[asset, day]
            if day >= _WARM_UP and variance > 0:
                size = min(abs(move) / np.sqrt(variance), _LARGEST_MOVE)
                scenarios[asset, day - _WARM_UP] = size if move > 0 else -size
            quick += max(_QUICK, 1 / (day + 1)) * (move * move - quick)
            slow += max(_SLOW, 1 / (day + 1)) * (move * move - slow)
            variance = quick + _SLOW_WEIGHT * (slow - quick)
        for day in range(days - _WARM_UP):
            scenarios[asset, day] *= np.sqrt(variance)
    return scenarios
