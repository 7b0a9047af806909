"""Historical scenarios: what today's positions would have lost in the worst past periods."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tailwatch.common.arrays import Floats
from tailwatch.portfolios.cleaned_prices import simple_returns
from tailwatch.portfolios.history import PortfolioHistory

_HORIZONS = (1, 10)
_PER_HORIZON = 3
# A period says too little about today's portfolio if more of it than this had no price then.
_MOST_UNPRICED = 0.5


@dataclass(frozen=True)
class Scenario:
    """The loss from the close of `start` to that of `end`, `horizon` closes later."""

    horizon: int
    start: date
    end: date
    #: As a fraction of the portfolio and, for holdings in units, in money.
    loss: float
    amount: float | None
    #: The fraction of the exposure that had no price yet. The other positions are its proxy.
    stood_in: float


def worst_scenarios(portfolio: PortfolioHistory) -> list[Scenario]:
    """Find the worst periods of each horizon, worst first. Those of one horizon do not overlap."""
    days, capital, found = portfolio.closes.days, float(portfolio.daily_values.capital[-1]), []
    horizons = [horizon for horizon in _HORIZONS if horizon < days.size]
    for horizon, (losses, stood_in) in zip(horizons, _losses(portfolio, horizons), strict=True):
        candidates = np.where(stood_in <= _MOST_UNPRICED, losses, 0)
        for _ in range(_PER_HORIZON):
            row = int(candidates.argmax())
            if (loss := float(candidates[row])) <= 0:
                break
            amount = loss * capital if portfolio.composition.in_units else None
            start, end = days[[row, row + horizon]].tolist()
            found.append(Scenario(horizon, start, end, loss, amount, float(stood_in[row])))
            candidates[max(row - horizon + 1, 0) : row + horizon] = 0
    return found


def _losses(portfolio: PortfolioHistory, horizons: list[int]) -> list[tuple[Floats, Floats]]:
    """For each horizon, return each period's loss and unpriced fraction, by its first close."""
    count, in_units = portfolio.closes.days.size, portfolio.composition.in_units
    present, gains = np.zeros(count), [np.zeros(count - horizon) for horizon in horizons]
    for name, weight in portfolio.weights.items():
        first = portfolio.prices.first_rows[name]
        present[first:] += abs(weight)
        if in_units:
            prices = portfolio.prices.of(name)
            for horizon, total in zip(horizons, gains, strict=True):
                total[first:] += weight * simple_returns(prices, over=horizon)
    priced = present / (present[-1] or 1)
    found = []
    for horizon, total in zip(horizons, gains, strict=True):
        if in_units:
            total /= np.maximum(priced[:-horizon], 1 - _MOST_UNPRICED)
        else:  # Its history is already at today's weights.
            growth = 1 + portfolio.daily_values.gains[1:]
            total = sliding_window_view(growth, horizon).prod(axis=1) - 1
        found.append((-total, 1 - priced[:-horizon]))
    return found
