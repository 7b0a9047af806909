"""The density of the pairwise sums at their own quantiles, which weights the regression.

The paper smooths asinh(sums) with a Gaussian kernel. The sums of a sample are already smooth,
so the same density is read here from the spacing of their exact quantiles on the asinh scale.
That costs nothing beside the quantiles, and does not depend on how they were found.
"""

import numpy as np

from tailwatch.estimators.kernel.compiled import compiled
from tailwatch.estimators.levels import Levels

# Densities are per half of the IQR. Those of stable laws with α ≥ 1 stay under about 0.4.
# A kernel estimate cannot be taller than its kernel. This cap plays that part, so that tied sums
# do not take all the weight. Very heavy-tailed laws have a real spike, so the cap rises with the
# ratio of the outer quantiles' range to the IQR, once that is past its value at α = 1.5 or so.
# Away from the centre it falls instead: a cluster there is one outlier plus all the other values.
_TALLEST_DENSITY = 1.5
_USUAL_RANGE = 3.0
_MOST_RISE = 300.0  # more, and ties beside a huge outlier would lose the slope to rounding
_OUTER_LEVEL = 1 / 17
# A density past this is raised towards its 3/2 power. Without that, skewed laws with α ≤ 0.4 are
# estimated less well than in the paper. The value was chosen on other seeds than docs/paper.md's.
_SPIKE = 0.5


@compiled
def _rough_log(x: float) -> float:
    """log(x) to five digits, without the library call that would stop vectorisation."""
    bits = np.float64(x).view(np.int64)
    mantissa = np.int64((bits & (2**52 - 1)) | (1023 << 52)).view(np.float64)
    z = (mantissa - 1) / (mantissa + 1)
    series = 2 * z * (1 + z * z * (1 / 3 + z * z * (1 / 5 + z * z / 7)))
    return float(np.int32(bits >> 52) - np.int32(1023)) * 0.6931471805599453 + series


@compiled
def sums_density(sums: np.ndarray, levels: Levels) -> np.ndarray:
    """The density at each quantile, with spikes sharpened. Rows are levels, columns splits."""
    count, splits = sums.shape
    low, median, high = levels.quartiles
    compressed = np.empty((count, splits))
    density = np.empty((count, splits))

    # asinh is not scale-free: in raw units, percentages and fractions would give different α.
    per_unit = 2 / (sums[high] - sums[low])
    for level in range(count):
        for split in range(splits):
            y = (sums[level, split] - sums[median, split]) * per_unit[split]
            stretch = np.sqrt(1 + y * y)
            compressed[level, split] = np.copysign(_rough_log(abs(y) + stretch), y)
            density[level, split] = stretch

    outer = np.searchsorted(levels.t, _OUTER_LEVEL)
    narrowest = np.empty(splits)
    for split in range(splits):
        ranges = (sums[count - 1 - outer, split] - sums[outer, split]) * per_unit[split] / 2
        narrowest[split] = 1 / min(max(ranges / _USUAL_RANGE, 1), _MOST_RISE)

    for level in range(count):
        below, above = compressed[levels.below[level]], compressed[levels.above[level]]
        mass = levels.t[levels.above[level]] - levels.t[levels.below[level]]
        for split in range(splits):
            floor = mass / _TALLEST_DENSITY * (narrowest[split] + compressed[level, split] ** 2 / 2)
            width = np.sqrt((above[split] - below[split]) ** 2 + floor**2)
            height = mass / (width * density[level, split])
            density[level, split] = height * np.sqrt(np.sqrt(1 + (height * (1 / _SPIKE)) ** 2))
    return density
