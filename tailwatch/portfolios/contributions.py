"""Each member's share of a portfolio's expected shortfall."""

import numpy as np

from tailwatch.common.arrays import Floats
from tailwatch.compiling.compiled import compiled
from tailwatch.portfolios.cleaned_prices import changes
from tailwatch.portfolios.history import PortfolioHistory
from tailwatch.portfolios.valuation import growth
from tailwatch.risk.settings import HEADLINE_LEVEL

FEWEST_DAYS = 120
_SCENARIOS = 2500
_RUN_IN = 500  # days before the scenarios, for the slow average to settle
_WARM_UP = 20  # days that only start the volatilities
# Variance is this blend of a quick average of squared moves and a slow one. The slow one keeps a
# frozen price from driving it to zero.
_QUICK, _SLOW, _SLOW_PART = 0.06, 0.004, 0.1
# A broken peg is a move of hundreds of volatilities. Replayed at the volatility that follows it,
# that one day would be the whole tail.
_LARGEST_MOVE = 12.0


def risk_contributions(book: PortfolioHistory) -> dict[str, float]:
    """Each member's share of tomorrow's 97.5% shortfall. Empty while too young, or without risk."""
    positions = np.array(list(book.positions.values()))
    count = min(book.closes.days.size - 1, _SCENARIOS + _RUN_IN)
    gains = np.full((positions.size, count), np.nan)
    for row, name in zip(gains, book.positions, strict=True):
        known = changes(book.prices.of(name)[-count - 1 :])
        row[count - known.size :] = known
    if (unlisted := np.isnan(gains)).any():
        sizes = np.abs(positions) + 1e-12
        others = sizes @ np.nan_to_num(gains) / (sizes @ ~unlisted)
        gains = np.where(unlisted, others, gains)
    shares = shortfall_contributions(np.log(growth(gains)), positions, level=HEADLINE_LEVEL)
    if shares is None:
        return {}
    found = dict(zip(book.positions, shares.tolist(), strict=True))
    return {name: found.get(name, 0.0) for name in book.composition.sizes}


def shortfall_contributions(moves: Floats, weights: Floats, *, level: float) -> Floats | None:
    """Euler shares of tomorrow's expected shortfall, from log-returns as ``[member, day]``.

    Each past day is replayed with every member's move rescaled from its volatility then to its
    volatility now, which keeps what the members do together. A member's share is its part of the
    losses on the worst ``1 − level`` of those days: the shares sum to 1, and a hedge's is negative.

    None if there are too few days, or if the members cancel so that nothing can be lost.
    """
    if moves.shape[1] < FEWEST_DAYS:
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
    members, days = moves.shape
    scenarios = np.zeros((members, days - _WARM_UP))
    for member in range(members):
        quick = slow = variance = 0.0
        for day in range(days):
            move = moves[member, day]
            if day >= _WARM_UP and variance > 0:
                size = min(abs(move) / np.sqrt(variance), _LARGEST_MOVE)
                scenarios[member, day - _WARM_UP] = size if move > 0 else -size
            quick += max(_QUICK, 1 / (day + 1)) * (move * move - quick)
            slow += max(_SLOW, 1 / (day + 1)) * (move * move - slow)
            variance = quick + _SLOW_PART * (slow - quick)
        for day in range(days - _WARM_UP):
            scenarios[member, day] *= np.sqrt(variance)
    return scenarios
