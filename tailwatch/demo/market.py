"""A simulated market: a calm asset, one whose tails grow heavier, one in a crisis, and a rate."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from tailwatch.estimators.simulate import stable_sample

SHIFTING, CALM, CRASHING = "SIMSHIFT/USD", "SIMCALM/EUR", "SIMCRASH/USD"
RATE = "EUR/USD"
PORTFOLIO, CURRENCY, CASH = "fund", "EUR", 20_000
HOLDINGS = {CALM: 3_000, CRASHING: 2_500}
ALPHA_BEFORE, ALPHA_AFTER = 1.8, 1.2
_DAYS = 1_800
_DAYS_SINCE_SHIFT = 420
_SCALE = 0.01
# Stable tails would now and then wipe a price out. Clipping so far out does not affect α.
_LARGEST_MOVE, _LARGEST_CALM_MOVE = 0.15, 0.06
# The last days of the crashing asset, in percent: a first drop, wild days, and no recovery yet.
_CRISIS = (
    *(-2.4, -5.1, 1.8, -3.9, -0.7, 2.9, -4.8, 3.5, -1.6, -8.7),
    *(4.6, -6.2, 2.2, -12.5, 7.9, -4.4, 3.1, 5.0, -2.8, -9.6),
)


@dataclass(frozen=True)
class Market:
    closes: dict[str, pd.Series]
    shift_day: date
    crisis_day: date


def simulate_market(last_day: date, *, rng: int | np.random.Generator = 0) -> Market:
    generator = np.random.default_rng(rng)
    before = stable_sample(ALPHA_BEFORE, _DAYS - _DAYS_SINCE_SHIFT, rng=generator)
    after = stable_sample(ALPHA_AFTER, _DAYS_SINCE_SHIFT, rng=generator)
    draws = {
        SHIFTING: np.concatenate([before, after]),
        CALM: stable_sample(ALPHA_BEFORE, _DAYS, rng=generator),
        CRASHING: stable_sample(ALPHA_BEFORE, _DAYS, rng=generator),
    }
    # Volatility that doubles and halves imitates heavy tails, and must raise no shift.
    draws[CRASHING] *= np.where(np.arange(_DAYS) // 400 % 2, 1.4, 0.7)
    moves = {name: np.clip(_SCALE * x, -_LARGEST_MOVE, _LARGEST_MOVE) for name, x in draws.items()}
    moves[CALM] = np.clip(moves[CALM], -_LARGEST_CALM_MOVE, _LARGEST_CALM_MOVE) / 2
    moves[CRASHING][-len(_CRISIS) :] = np.log1p(np.array(_CRISIS) / 100)
    moves[RATE] = 0.003 * generator.standard_t(6, _DAYS)
    days = pd.date_range(end=last_day, periods=_DAYS)
    ends = {SHIFTING: 250.0, CALM: 100.0, CRASHING: 80.0, RATE: 1.1}
    return Market(
        closes={
            name: pd.Series(ends[name] * np.exp(x.cumsum() - x.sum()), days)
            for name, x in moves.items()
        },
        shift_day=last_day - timedelta(days=_DAYS_SINCE_SHIFT - 1),
        crisis_day=last_day - timedelta(days=len(_CRISIS) - 1),
    )
