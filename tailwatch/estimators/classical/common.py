"""The result type and the standardisation that the classical estimators share."""

from dataclasses import dataclass

import numpy as np

from tailwatch.common.arrays import Floats
from tailwatch.errors import DegenerateDataError

OK = "ok"
AT_TWO = "at the bound of 2 (normal)"


@dataclass(frozen=True)
class ClassicalFit:
    """One method's α. `status` is "ok", or says why a number is missing or not to be trusted."""

    alpha: float = np.nan
    standard_error: float = np.nan
    status: str = OK


def standardise(values: Floats) -> Floats:
    """Subtract the median and divide by half the IQR, which is close to the stable scale."""
    low, median, high = np.quantile(values, [0.25, 0.5, 0.75])
    if high <= low:
        raise DegenerateDataError("half of the returns or more are equal")
    return (values - median) / ((high - low) / 2)
