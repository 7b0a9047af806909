"""Hill's (1975) estimator of the Pareto index of both tails together.

It is not a stable α: it has no bound at 2, and on stable data with α near 2 it reads far above.
"""

import numpy as np

from tailwatch.common.arrays import Floats
from tailwatch.errors import DegenerateDataError
from tailwatch.estimators.classical.common import ClassicalFit, standardise

_TAIL_FRACTION = 0.05
_FEWEST = 10


def fit(values: Floats) -> ClassicalFit:
    """Estimate the index from the largest 5% of the distances from the median, and at least ten."""
    distances = np.sort(np.abs(standardise(values)))
    count = max(_FEWEST, round(_TAIL_FRACTION * values.size))
    threshold = distances[-count - 1]
    if not 0 < threshold < distances[-1]:
        raise DegenerateDataError("the largest returns are tied")
    index = float(1 / np.mean(np.log(distances[-count:] / threshold)))
    return ClassicalFit(
        index, status=f"a Pareto index of the {count} largest moves, not a stable α"
    )
