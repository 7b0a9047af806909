"""``shift``: α of the latest window differs from α of the windows before it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tailwatch.monitoring.rules import wording
from tailwatch.monitoring.rules.episode import Episode
from tailwatch.monitoring.rules.history import Curve, Floats, History

REFERENCE_WINDOWS = 2
# An open shift ends under this many errors: far enough from the limit that noise cannot flap it.
_SETTLED = 1.0


@dataclass(frozen=True)
class Comparison:
    """Each estimate beside its reference, the mean of earlier windows that do not overlap."""

    curve: Curve
    #: For each estimate, how many returns there are up to the end of its window.
    ends: NDArray[np.intp]
    #: The rows of its reference windows, the latest first; -1 where there is none.
    sources: NDArray[np.intp]
    reference: Floats
    reference_error: Floats

    @classmethod
    def of(cls, history: History, curve: Curve, window: int) -> "Comparison":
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
        error = np.sqrt((curve.error[sources] ** 2 * used).sum(axis=0)) / count
        return cls(curve, ends, sources, reference, error)

    def z(self, against: int | None = None) -> Floats:
        """Errors between each α and its own reference, or that of one row. NaN without one."""
        rows = slice(None) if against is None else against
        spread = np.hypot(self.curve.error, self.reference_error[rows])
        return (self.curve.alpha - self.reference[rows]) / spread

    def describe_reference(self, row: int) -> str:
        alpha, reach = self.reference[row], 1.96 * self.reference_error[row]
        return wording.with_interval(alpha, max(alpha - reach, 0), min(alpha + reach, 2))


def find_shifts(history: History, curve: Curve, window: int, limit: float) -> list[Episode]:
    comparison = Comparison.of(history, curve, window)
    z = comparison.z()
    episodes: list[Episode] = []
    free = 0
    for row in np.flatnonzero(np.abs(z) > limit).tolist():
        if row < free:
            continue
        sign = np.sign(z[row])
        direction = "lighter" if sign > 0 else "heavier"
        message = (
            f"Tails have grown {direction}: {wording.subject(curve)} is "
            f"{wording.estimate(curve, row)}, from {comparison.describe_reference(row)}."
        )
        episode = Episode(curve.days[row], "shift", message, direction)
        settled = np.flatnonzero(sign * z[row:] < _SETTLED)
        if not settled.size:
            return [*episodes, episode]
        free = row + int(settled[0])
        episodes.append(episode.resolved(curve.days[free], "α agrees with its reference."))
    return episodes
