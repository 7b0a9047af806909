"""From a false-alarm rate to the limits that hold it."""

import math
from dataclasses import dataclass

import numpy as np

# Set with benchmarks/calibration. docs/evidence.md says what they give.
_WINDOW = 365
_RATES = (0.03, 0.1, 0.3, 1.0, 3.0)
_WARNING = (9.0, 7.6, 6.6, 5.3, 4.2)
_SHIFT = (4.3, 4.0, 3.7, 3.3, 2.8)
_CONFIRMATION = (2.8, 2.5, 2.2, 2.1, 2.0)


@dataclass(frozen=True)
class Limits:
    """``warning`` is a log-likelihood ratio; the other two are in standard errors."""

    warning: float
    shift: float
    #: The fall that makes a shift of an open early warning.
    confirmation: float

    @classmethod
    def at(cls, false_alarms: float, *, window: int = _WINDOW) -> "Limits":
        """Limits for so many false shifts plus early warnings in ten years of daily closes."""
        warning, shift, confirmation = (
            float(np.interp(np.log(false_alarms), np.log(_RATES), limits))
            for limits in (_WARNING, _SHIFT, _CONFIRMATION)
        )
        # A window half as long gives twice the chances to cross, and each falls as exp(−z²/2).
        shift = math.sqrt(shift**2 + 2 * math.log(max(_WINDOW / window, 1)))
        return cls(warning, shift, confirmation)
