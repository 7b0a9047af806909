"""Simulated markets whose truth is known. Each model is ``model(days, rng) -> log-returns``."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from tailwatch.compiling.compiled import compiled
from tailwatch.estimators.simulate import stable_sample

Model = Callable[[int, np.random.Generator], np.ndarray]

SCALE = 0.01
FIRST_DAY = pd.Timestamp("2000-01-01")
_BURN_IN = 500


def stable(days, rng, *, alpha, beta=0.0):
    return stable_sample(alpha, days, beta=beta, rng=rng)


def student(days, rng, *, degrees):
    return rng.standard_t(degrees, days)


def garch(days, rng, *, reaction, memory, degrees, leverage=0.0):
    """GARCH(1,1) with Student t shocks; ``leverage`` adds the GJR term for losses."""
    shocks = rng.standard_t(degrees, days + _BURN_IN) * np.sqrt(1 - 2 / degrees)
    return _garch(shocks, reaction, memory, leverage)[_BURN_IN:]


@compiled
def _garch(shocks, reaction, memory, leverage):
    returns, variance = np.empty(shocks.size), 1.0
    for day in range(shocks.size):
        returns[day] = np.sqrt(variance) * shocks[day]
        weight = reaction + leverage * (returns[day] < 0)
        variance = (
            1 - reaction - memory - leverage / 2 + weight * returns[day] ** 2 + memory * variance
        )
    return returns


def wandering_scale(days, rng, *, memory, spread):
    """A scale whose logarithm is an AR(1) with standard deviation ``spread``."""
    steps = rng.normal(0, spread * np.sqrt(1 - memory**2), days + _BURN_IN)
    return np.exp(_autoregress(steps, memory)[_BURN_IN:])


@compiled
def _autoregress(steps, memory):
    values = steps.copy()
    for day in range(1, values.size):
        values[day] += memory * values[day - 1]
    return values


def stochastic_volatility(days, rng, *, shocks, memory=0.98, spread=0.5):
    return shocks(days, rng) * wandering_scale(days, rng, memory=memory, spread=spread)


def volatility_steps(days, rng, *, shocks):
    """Volatility triples or falls back every 1,000 days."""
    high = (np.arange(days) + rng.integers(2000)) // 1000 % 2
    return shocks(days, rng) * 3.0**high


def switching(days, rng):
    """Calm spells of 200 days on average, and spells of 50 at 2.5 times the volatility."""
    spells = rng.geometric(np.tile([1 / 200, 1 / 50], days))
    stormy = np.searchsorted(np.cumsum(spells), np.arange(days)) % 2
    return rng.standard_t(5, days) * 2.5**stormy


def two_factor(days, rng):
    """A slow and a quick volatility factor, with weekends at 0.6 of a weekday's volatility."""
    slow = wandering_scale(days, rng, memory=0.995, spread=0.4)
    quick = wandering_scale(days, rng, memory=0.8, spread=0.3)
    return rng.standard_t(4, days) * slow * quick * np.where(np.arange(days) % 7 < 2, 0.6, 1)


def jumps(days, rng):
    """Normal returns, with a jump five times their size on one day in fifty."""
    return rng.normal(size=days) + (rng.random(days) < 0.02) * rng.normal(0, 5, days)


def autocorrelated(days, rng):
    return _autoregress(rng.standard_t(4, days), 0.15)


def as_closes(returns: np.ndarray) -> pd.Series:
    """Daily closes. A move is capped at a factor of e⁵ so that prices stay within a float."""
    prices = 100 * np.exp(np.cumsum(np.clip(SCALE * np.append(0, returns), -5, 5)))
    return pd.Series(prices, index=pd.date_range(FIRST_DAY, periods=prices.size))


def _stable(alpha: float) -> Model:
    return partial(stable, alpha=alpha)


#: Steady models on which the rules and their thresholds were chosen.
TUNING: dict[str, Model] = {
    "stable 1.5": _stable(1.5),
    "stable 1.8": _stable(1.8),
    "Student t(3)": partial(student, degrees=3),
    "GARCH(0.10, 0.88), t(4)": partial(garch, reaction=0.10, memory=0.88, degrees=4),
    "GARCH(0.06, 0.93), t(12)": partial(garch, reaction=0.06, memory=0.93, degrees=12),
    "stochastic volatility, stable 1.7": partial(stochastic_volatility, shocks=_stable(1.7)),
    "volatility steps, stable 1.7": partial(volatility_steps, shocks=_stable(1.7)),
    "volatility steps, t(5)": partial(volatility_steps, shocks=partial(student, degrees=5)),
}

#: Steady models that played no part in any choice.
HELD_OUT: dict[str, Model] = {
    "skewed stable 1.2": partial(stable, alpha=1.2, beta=0.5),
    "normal": _stable(2.0),
    "normal with jumps": jumps,
    "autocorrelated t(4)": autocorrelated,
    "GJR-GARCH, t(7)": partial(garch, reaction=0.02, memory=0.90, leverage=0.13, degrees=7),
    "switching volatility, t(5)": switching,
    "two volatility factors, t(4)": two_factor,
}

#: Four years of calm, so that every rule has its reference when the tails change.
CHANGE_DAY = 1460


@dataclass(frozen=True)
class Change:
    """Stable returns of one scale, whose α changes after ``CHANGE_DAY`` of them."""

    before: float
    after: float
    wandering: bool = False

    @property
    def direction(self) -> str:
        return "heavier" if self.after < self.before else "lighter"

    def __call__(self, days: int, rng: np.random.Generator) -> np.ndarray:
        parts = (self.before, CHANGE_DAY), (self.after, days - CHANGE_DAY)
        returns = np.concatenate([stable(count, rng, alpha=alpha) for alpha, count in parts])
        if self.wandering:
            return returns * wandering_scale(days, rng, memory=0.98, spread=0.5)
        return returns


HEADLINE_CHANGE = "1.8 to 1.3"
CHANGES = {
    HEADLINE_CHANGE: Change(1.8, 1.3),
    "1.8 to 1.3, stochastic volatility": Change(1.8, 1.3, wandering=True),
    "1.8 to 1.55": Change(1.8, 1.55),
    "1.5 to 1.1": Change(1.5, 1.1),
    "1.3 to 1.8": Change(1.3, 1.8),
}
