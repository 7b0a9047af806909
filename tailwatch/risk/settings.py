"""The confidence levels and horizons at which losses are forecast."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from tailwatch.errors import InputError

SIDES = ("long", "short")
#: The confidence level of the expected shortfall that alerts and headlines quote.
HEADLINE_LEVEL = 0.975
ZONES = ("too few", "green", "yellow", "red")
#: Raise this whenever a stored forecast would change.
FORECAST_VERSION = 1

_HIGHEST_LEVEL = 0.999999
_LONGEST_HORIZON = 365


@dataclass(frozen=True)
class RiskSettings:
    """Confidence levels and horizons (in closes), each sorted and without repeats."""

    levels: tuple[float, ...] = (HEADLINE_LEVEL, 0.99)
    horizons: tuple[int, ...] = (1, 10)

    def __post_init__(self) -> None:
        object.__setattr__(self, "levels", _each("levels", self.levels, check_level))
        object.__setattr__(self, "horizons", _each("horizons", self.horizons, check_horizon))

    def covers(self, other: "RiskSettings") -> bool:
        return {*other.levels} <= {*self.levels} and {*other.horizons} <= {*self.horizons}


def check_level(level: Any, name: str = "level") -> float:
    if not isinstance(level, Real) or not 0.5 <= float(level) <= _HIGHEST_LEVEL:
        raise InputError(
            f"{name} must be from 0.5 to {_HIGHEST_LEVEL}, such as 0.99 for the loss that is "
            f"exceeded on one day in 100, not {level!r}"
        )
    return float(level)


def check_horizon(horizon: Any, name: str = "horizon") -> int:
    whole = isinstance(horizon, Integral) and not isinstance(horizon, bool)
    if not whole or not 1 <= horizon <= _LONGEST_HORIZON:
        raise InputError(
            f"{name} must be a whole number of days from 1 to {_LONGEST_HORIZON}, not {horizon!r}"
        )
    return int(horizon)


def check_side(side: Any) -> str:
    if not isinstance(side, str) or side not in SIDES:
        raise InputError(f"side must be 'long' or 'short', not {side!r}")
    return side


def _each(name: str, values: Any, check: Callable[[Any, str], Any]) -> tuple[Any, ...]:
    if not isinstance(values, list | tuple) or not values:
        raise InputError(f"{name} must be a list of one or more numbers, not {values!r}")
    return tuple(sorted({check(value, f"each of {name}") for value in values}))
