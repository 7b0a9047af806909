"""McCulloch's (1986) estimator: the stable law whose five quantiles have the sample's ratios."""

import numpy as np

from tailwatch.common.arrays import Floats
from tailwatch.errors import DegenerateDataError
from tailwatch.estimators.classical import mcculloch_table
from tailwatch.estimators.classical.common import AT_TWO, ClassicalFit, standardise

LOWEST_ALPHA = 0.5

_LOG_SPREAD = np.array(mcculloch_table.LOG_SPREAD).T
_SKEW = np.array(mcculloch_table.SKEW).T
# The log spread is nearly linear in 1/α, so that is what is interpolated.
_INVERSE_ALPHAS = 1 / np.linspace(2, LOWEST_ALPHA, _SKEW.shape[1])
_BETAS = np.linspace(0, 1, _SKEW.shape[0])


def fit(values: Floats) -> ClassicalFit:
    alpha, _ = match_quantiles(values)
    if alpha <= LOWEST_ALPHA:
        raise DegenerateDataError(f"the tails are heavier than α = {LOWEST_ALPHA}, where it ends")
    return ClassicalFit(alpha, status=AT_TWO) if alpha == 2 else ClassicalFit(alpha)


def match_quantiles(values: Floats) -> tuple[float, float]:
    """Return α, held within [0.5, 2], and β."""
    # Hazen's plotting positions are the continuity correction that McCulloch prescribes.
    q05, q25, q50, q75, q95 = np.quantile(
        standardise(values), [0.05, 0.25, 0.5, 0.75, 0.95], method="hazen"
    )
    log_spread = np.log((q95 - q05) / (q75 - q25))
    skew = (q95 + q05 - 2 * q50) / (q95 - q05)

    # For each tabulated β one α matches the spread. Of those laws, take the one with this skew.
    inverse_alphas = [np.interp(log_spread, column, _INVERSE_ALPHAS) for column in _LOG_SPREAD]
    skews = [np.interp(log_spread, *columns) for columns in zip(_LOG_SPREAD, _SKEW, strict=True)]
    rising = np.maximum.accumulate(skews)
    if rising[-1] == 0:
        return 2.0, 0.0
    return (
        float(1 / np.interp(abs(skew), rising, inverse_alphas)),
        float(np.copysign(np.interp(abs(skew), rising, _BETAS), skew)),
    )
