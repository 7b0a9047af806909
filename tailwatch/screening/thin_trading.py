"""Thin trading: periods with more days without a trade than the price's tick can explain.

A day without a trade repeats the close or has none. As returns, the repeats would crowd the
centre of the distribution, which looks like heavier tails.
"""

import math

import numpy as np
from numpy.typing import NDArray

from tailwatch.common.arrays import Floats
from tailwatch.compiling.compiled import compiled_in_place, compiled_inner

# A CUSUM tests this fraction of idle days against none. A spell opens when the log-likelihood
# ratio reaches the limit, and ends when it has run down to zero from at most the ceiling.
_IDLE_FRACTION = 0.12
_LIMIT, _CEILING = 12.0, 18.0
# Even a finely quoted price repeats now and then, as when a vendor fills in a holiday.
_LEAST_CHANCE = 0.015
# Idle days in a row that count as evidence. One long run is a frozen or a stale feed.
_RUN = 2
_FEWEST_MOVES, _MEMORY = 10, 60
# With more of the moves than this at one tick, any number of repeats is rounding.
_COARSE = 0.4


def in_thin_spell(prices: Floats, holes: NDArray[np.int64]) -> NDArray[np.bool_]:
    """For each close, whether trading is thin. ``holes`` counts the days missing before each."""
    thin = np.zeros(prices.size, dtype=bool)
    # Most series open no spell even if every repeat counts for the most that it can.
    most = _evidence(_LEAST_CHANCE)
    repeats = np.where(prices[1:] == prices[:-1], most, math.log(1 - _IDLE_FRACTION))
    totals = np.append(0, np.cumsum(repeats + most * np.minimum(holes[1:], _RUN)))
    if (totals - np.minimum.accumulate(totals)).max() > 0.99 * _LIMIT:
        _mark_spells(prices, holes, np.empty(prices.size), np.empty(prices.size), thin)
    return thin


@compiled_in_place
def _mark_spells(
    prices: Floats,
    holes: NDArray[np.int64],
    steps: Floats,
    relative: Floats,
    thin: NDArray[np.bool_],
) -> None:
    moves, run, total, rested_at = 0, 0, 0.0, np.nan
    against = np.log(1 - _IDLE_FRACTION)
    for day in range(1, prices.size):
        if holes[day]:
            total += min(holes[day], _RUN) * _evidence(_LEAST_CHANCE)
        if prices[day] != prices[day - 1]:
            steps[moves] = abs(prices[day] - prices[day - 1])
            relative[moves] = steps[moves] / (abs(prices[day]) + abs(prices[day - 1]))
            rested_at = prices[day - 1] if run else rested_at
            moves, run, total = moves + 1, 0, total + against
        else:
            run += 1
            # A price that comes to rest at the same value again is pegged there.
            if run <= _RUN and moves >= _FEWEST_MOVES and prices[day] != rested_at:
                first = max(moves - _MEMORY, 0)
                at_tick = _fraction_at_one_tick(steps[first:moves])
                if at_tick <= _COARSE:  # prices rebuilt from rounded returns have a relative tick
                    at_tick = max(at_tick, _fraction_at_one_tick(relative[first:moves]))
                # Sizes that fall off exponentially round to nothing this often.
                chance = max(1 - np.sqrt(1 - at_tick), _LEAST_CHANCE)
                total += _evidence(chance) if at_tick <= _COARSE else against
        total = min(max(total, 0.0), _CEILING)
        thin[day] = total > 0 if thin[day - 1] else total >= _LIMIT


@compiled_inner
def _evidence(chance: float) -> float:
    return np.log(1 + _IDLE_FRACTION * (1 - chance) / chance)


@compiled_inner
def _fraction_at_one_tick(steps: Floats) -> float:
    """Return the fraction of price steps that are alike and about the smallest.

    Adjusted prices have a few steps under a tick, so the three smallest sizes are each tried.
    """
    total = 0.0
    for step in steps:
        total += step
    floor, most = 1e-3 * (total / steps.size), 1
    for _ in range(3):
        tick, alike = np.inf, 0
        for step in steps:
            tick = step if floor < step < tick else tick
        floor = 1.1 * tick
        for step in steps:
            alike += tick <= step <= floor
        most = max(most, alike)
    return (most - 1) / steps.size
