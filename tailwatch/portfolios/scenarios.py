"""What today's book would have lost in its worst past days and ten-day spells."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tailwatch.common.arrays import Floats
from tailwatch.portfolios.cleaned_prices import changes
from tailwatch.portfolios.history import PortfolioHistory

_HORIZONS = (1, 10)
_EACH = 3
# A spell says too little of today's book if others stand in for more of it than this.
_MOST_STOOD_IN = 0.5


@dataclass(frozen=True)
class Scenario:
    """From the close of `start` to that of `end`, `horizon` closes later."""

    horizon: int
    start: date
    end: date
    #: A fraction of the book, and for holdings the same in money.
    loss: float
    amount: float | None
    #: The part of the book that had no price yet, and for which the other members stood in.
    stood_in: float


def worst_scenarios(book: PortfolioHistory) -> list[Scenario]:
    """By horizon, the worst first. Those of one horizon share no day."""
    days, found = book.closes.days, []
    horizons = [horizon for horizon in _HORIZONS if horizon < days.size]
    for horizon, (losses, stood_in) in zip(horizons, _losses(book, horizons), strict=True):
        open_losses = np.where(stood_in <= _MOST_STOOD_IN, losses, 0)
        for _ in range(_EACH):
            row = int(open_losses.argmax())
            if (loss := float(open_losses[row])) <= 0:
                break
            amount = (
                loss * float(book.daily_values.capital[-1]) if book.composition.in_units else None
            )
            start, end = days[[row, row + horizon]].tolist()
            found.append(Scenario(horizon, start, end, loss, amount, float(stood_in[row])))
            open_losses[max(row - horizon + 1, 0) : row + horizon] = 0
    return found


def _losses(book: PortfolioHistory, horizons: list[int]) -> list[tuple[Floats, Floats]]:
    """For each horizon, by the close on which a spell starts: the loss and the part stood in."""
    count, in_units = book.closes.days.size, book.composition.in_units
    present, gains = np.zeros(count), [np.zeros(count - horizon) for horizon in horizons]
    for name, position in book.positions.items():
        first = book.prices.first_rows[name]
        present[first:] += abs(position)
        if in_units:
            prices = book.prices.of(name)
            for horizon, total in zip(horizons, gains, strict=True):
                total[first:] += position * changes(prices, over=horizon)
    priced = present / (present[-1] or 1)
    found = []
    for horizon, total in zip(horizons, gains, strict=True):
        if in_units:
            total /= np.maximum(priced[:-horizon], 1 - _MOST_STOOD_IN)
        else:  # Its own past is at today's weights already.
            total = sliding_window_view(1 + book.daily_values.gains[1:], horizon).prod(axis=1) - 1
        found.append((-total, 1 - priced[:-horizon]))
    return found
