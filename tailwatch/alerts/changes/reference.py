"""Each estimate of α beside its reference: the mean of earlier windows that do not overlap it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tailwatch.alerts.figures import Figures, plain
from tailwatch.common.arrays import Floats
from tailwatch.screening.history import ReturnSeries
from tailwatch.tails.weekly import Curve

REFERENCE_WINDOWS = 2


@dataclass(frozen=True)
class ReferenceTest:
    """Each α of ``curve`` against its reference. The arrays are NaN where there is none."""

    curve: Curve
    window: int
    #: How many returns there are up to the end of the row's window.
    ends: NDArray[np.intp]
    #: The rows of the reference windows, the latest first; -1 where there is none.
    sources: NDArray[np.intp]
    reference: Floats
    reference_error: Floats
    #: The standard error of α minus its reference, were the tails unchanged.
    spread: Floats

    @classmethod
    def of(cls, history: ReturnSeries, curve: Curve, window: int) -> "ReferenceTest":
        # Counted in returns, since neither the estimates nor the closes are evenly spaced.
        ends = np.searchsorted(history.series(curve.series).days, curve.days, side="right")
        previous = np.searchsorted(ends, ends - window, side="right") - 1
        chain = [previous]
        for _ in range(REFERENCE_WINDOWS - 1):
            chain.append(np.where(chain[-1] >= 0, previous[chain[-1]], -1))
        sources = np.array(chain)
        used = sources >= 0
        count = np.where(used[0], used.sum(axis=0), np.nan)
        reference = (curve.alpha[sources] * used).sum(axis=0) / count
        variances = (curve.error[sources] ** 2 * used).sum(axis=0)
        # One bootstrap error is itself uncertain by an eighth, and one that came out small would
        # raise a false alarm. Unchanged tails give every window the same error, so pool them.
        spread = np.sqrt((variances + curve.error**2) / count)
        return cls(curve, window, ends, sources, reference, np.sqrt(variances) / count, spread)

    @property
    def z(self) -> Floats:
        """Standard errors by which each α exceeds its reference."""
        return (self.curve.alpha - self.reference) / self.spread

    def z_against(self, alpha: float | Floats, error: float | Floats) -> Floats:
        return (self.curve.alpha - alpha) / np.hypot(self.curve.error, error)

    def reference_figures(self, row: int) -> Figures:
        alpha, reach = self.reference[row], 1.96 * self.reference_error[row]
        lower, upper = max(alpha - reach, 0.0), min(alpha + reach, 2.0)
        return plain(alpha_before=alpha, lower_before=lower, upper_before=upper)
