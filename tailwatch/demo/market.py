"""A simulated market: two assets whose tails never change, and one whose tails grow heavier."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from tailwatch.estimators.simulate import stable_sample

SHIFTING = "SIMSHIFT/USD"
ALPHA_BEFORE, ALPHA_AFTER = 1.8, 1.2
_DAYS = 1_800
_DAYS_SINCE_SHIFT = 420
_SCALE = 0.01
# Stable tails would now and then wipe a price out. α does not see so far into the tail.
_LARGEST_MOVE = 0.5


@dataclass(frozen=True)
class Market:
    closes: dict[str, pd.Series]
    shift_day: date


def simulate_market(last_day: date, *, rng: int | np.random.Generator = 0) -> Market:
    generator = np.random.default_rng(rng)
    before = stable_sample(ALPHA_BEFORE, _DAYS - _DAYS_SINCE_SHIFT, rng=generator)
    after = stable_sample(ALPHA_AFTER, _DAYS_SINCE_SHIFT, rng=generator)
    # Volatility that triples and falls back imitates heavy tails, and must raise no shift.
    volatility = np.where(np.arange(_DAYS) // 500 % 2, 1.8, 0.6)
    returns = {
        SHIFTING: np.concatenate([before, after]),
        "SIMCALM/USD": stable_sample(1.8, _DAYS, rng=generator),
        "SIMVOL/USD": stable_sample(1.8, _DAYS, rng=generator) * volatility,
    }
    days = pd.date_range(end=last_day, periods=_DAYS)
    closes = {
        symbol: pd.Series(
            100 * np.exp(np.clip(_SCALE * moves, -_LARGEST_MOVE, _LARGEST_MOVE).cumsum()), days
        )
        for symbol, moves in returns.items()
    }
    return Market(closes, last_day - timedelta(days=_DAYS_SINCE_SHIFT - 1))
