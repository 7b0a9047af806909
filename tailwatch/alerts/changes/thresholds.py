"""The thresholds that keep false alarms at the rate that `sensitivity` sets."""

import math
from dataclasses import dataclass

import numpy as np

from tailwatch.alerts.rule import Option, is_number

# Set with benchmarks/calibration. docs/evidence.md says what they give.
_WINDOW = 365
_RATES = (0.03, 0.1, 0.3, 1.0, 3.0)
_WARNING = (9.0, 7.6, 6.6, 5.3, 4.2)
_SHIFT = (4.3, 4.0, 3.7, 3.3, 2.8)
_CONFIRMATION = (2.8, 2.5, 2.2, 2.1, 2.0)
SENSITIVITIES = {"low": 0.1, "normal": 0.3, "high": 1.0}

SENSITIVITY = Option(
    "sensitivity",
    "normal",
    lambda value: is_number(false_alarm_rate(value), _RATES[0], _RATES[-1]),
    f"'low', 'normal', 'high' or a number of false alarms in ten years from {_RATES[0]:g} to "
    f"{_RATES[-1]:g}",
)


def false_alarm_rate(sensitivity: str | float) -> float:
    """The false shifts plus early warnings to accept for one subject in ten years."""
    return SENSITIVITIES.get(sensitivity, math.nan) if isinstance(sensitivity, str) else sensitivity


@dataclass(frozen=True)
class Thresholds:
    """``warning`` is a log-likelihood ratio; the other two are in standard errors."""

    warning: float
    shift: float
    #: The drop in α that turns an open early warning into a shift.
    confirmation: float

    @classmethod
    def at(cls, sensitivity: str | float, *, window: int = _WINDOW) -> "Thresholds":
        """Interpolate between the calibrated rates, which are for daily closes."""
        rate = float(false_alarm_rate(sensitivity))
        warning, shift, confirmation = (
            float(np.interp(np.log(rate), np.log(_RATES), column))
            for column in (_WARNING, _SHIFT, _CONFIRMATION)
        )
        # A window half as long gives twice the chances to cross, and each falls as exp(−z²/2).
        shift = math.sqrt(shift**2 + 2 * math.log(max(_WINDOW / window, 1)))
        return cls(warning, shift, confirmation)
