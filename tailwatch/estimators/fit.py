"""The result of estimating one sample."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from tailwatch.errors import DegenerateDataError
from tailwatch.estimators.combinations import (
    HEADLINE,
    Estimates,
    combine,
    estimator_names,
    single_names,
    why_no_alpha,
)
from tailwatch.estimators.intervals import interval


@dataclass(frozen=True)
class TailFit:
    """An estimate of the stable tail index α."""

    alpha: float
    """The average of the regression estimates, held within (0, 2]."""
    standard_error: float
    """NaN without resamples."""
    n: int
    clipped: bool
    """The estimate was above 2: tails no heavier than the normal law's."""
    _k: tuple[int, ...] = field(repr=False)
    _estimates: Estimates = field(repr=False, compare=False)
    _degrees: float = field(repr=False)
    _split: bool = field(default=True, repr=False)

    def confidence_interval(self, level: float = 0.95) -> tuple[float, float]:
        """Return the interval's bounds, within (0, 2], or NaN without resamples.

        They allow for the estimate's small downward bias, so they reach further up than down.
        """
        unclipped = self._estimates.alpha[0, estimator_names(self._k).index(HEADLINE)]
        low, high = interval(
            unclipped, self.standard_error, self.n, level, degrees=self._degrees, split=self._split
        )
        return float(low), float(high)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate every estimator's σ, unclipped α, and standard error of α.

        The errors of `optimal_all`, `optimal_wls` and `min_variance` treat their estimated
        weights as known, so they are slightly too small. Without resamples those rows are NaN.
        """
        columns = ("sigma", "alpha", "standard_error")
        return pd.DataFrame(
            {column: getattr(self._estimates, column)[0] for column in columns},
            index=pd.Index(estimator_names(self._k), name="estimator"),
        )

    @property
    def covariance(self) -> pd.DataFrame:
        """The bootstrap covariance of α by the IQR ratio and by each regression."""
        names = single_names(self._k)
        return pd.DataFrame(self._estimates.covariance[0], index=names, columns=names, copy=True)


def build_fit(
    sigma: np.ndarray,
    covariance: np.ndarray,
    *,
    n: int,
    k: tuple[int, ...],
    degrees: float,
    split: bool = True,
) -> TailFit:
    if problem := why_no_alpha(sigma):
        raise DegenerateDataError(problem)
    estimates = combine(sigma[None], covariance[None])
    headline = 0, estimator_names(k).index(HEADLINE)
    alpha = float(estimates.alpha[headline])
    error = float(estimates.standard_error[headline])
    return TailFit(min(alpha, 2.0), error, n, alpha > 2, k, estimates, degrees, split)
