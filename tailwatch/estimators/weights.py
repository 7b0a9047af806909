"""Section 2: the density g of the pairwise sums at their quantiles, which weights the regression.

The paper smooths asinh(sums) with a Gaussian kernel. The sums of a sample are already smooth,
so the same density is read here from the spacing of their exact quantiles on the asinh scale.
That costs nothing beside the quantiles, and does not depend on how they were found.
"""

import numpy as np

from tailwatch.estimators.levels import QuantileLevels

# Densities are per half of the IQR. Those of stable laws with α ≥ 1 stay under about 0.4.
# A kernel estimate cannot be taller than its kernel. This cap plays that part, so that tied sums
# do not take all the weight. Very heavy-tailed laws have a real spike, so the cap rises with the
# ratio of the outer quantiles' range to the IQR, once that is past its value at α = 1.5 or so.
# Away from the centre it falls instead: a cluster there is one outlier plus all the other values.
TALLEST_DENSITY = 1.5
USUAL_RANGE = 3.0
MOST_RISE = 300.0  # more, and ties beside a huge outlier would lose the slope to rounding
OUTER_LEVEL = 1 / 17
# A density past this is raised towards its 3/2 power. Without that, skewed laws with α ≤ 0.4 are
# estimated less well than in the paper. The value was chosen on other seeds than docs/paper.md's.
SPIKE = 0.5


def sums_density(quantiles: np.ndarray, levels: QuantileLevels) -> np.ndarray:
    """Estimate the density at each of the sums' quantiles (the last axis), sharpening spikes."""
    low, median, high = (quantiles[..., [level]] for level in levels.quartiles)
    # asinh is not scale-free: in raw units, percentages and fractions would give different α.
    y = (quantiles - median) / ((high - low) / 2)
    z = np.arcsinh(y)
    mass = levels.t[levels.above] - levels.t[levels.below]
    width = z[..., levels.above] - z[..., levels.below]

    outer = np.searchsorted(levels.t, OUTER_LEVEL)
    rise = np.clip((y[..., [-1 - outer]] - y[..., [outer]]) / 2 / USUAL_RANGE, 1, MOST_RISE)
    narrowest = mass / TALLEST_DENSITY * (1 / rise + z**2 / 2)
    density = mass / np.hypot(width, narrowest) / np.hypot(1, y)
    return density * (1 + (density / SPIKE) ** 2) ** 0.25
