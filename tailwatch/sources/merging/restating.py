"""Comparing a source's closes with the stored ones, to find corrections and rescales."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tailwatch.common.arrays import Floats, Integers
from tailwatch.common.dated import Dated
from tailwatch.sources.merging.rounding import NOISE, rounding_errors

# With more corrections than this on the first shared days, the scale of older closes is unknown.
_MOST_CORRECTIONS = 2
# Differences of up to this many times the noise are noise too, if more days than that have them.
_JITTER = 10
# A change of a single close by this much, in logs, is tested for being a split. 5 for 4 is 0.22.
_SPLIT_SIZED = 0.15
# Neighbours whose ratios differ by this share of the rescale itself are rescaled alike.
_SLACK = 0.001
# So many stored closes before the first shared one are used to infer its number of decimals.
_CONTEXT = 250


@dataclass(frozen=True)
class Overlap:
    """How new closes differ from the stored ones on the days that both have."""

    stored: Dated
    new: Dated
    # Rows of the shared days in each.
    here: Integers
    there: Integers
    # By shared day: whether the close differs by more than rounding.
    changed: NDArray[np.bool_]
    # By shared day: the factor from the stored scale to the new one. None if the days do not agree.
    scales: Floats | None

    @property
    def starts_unchanged(self) -> bool:
        return self.scales is not None and not self.changed[:1].any()

    @property
    def ends_unchanged(self) -> bool:
        return not self.changed[-1:].any()

    @property
    def scale(self) -> float:
        """The factor for the stored closes before the first shared day."""
        return float(self.scales[0]) if self.scales is not None and len(self.scales) else 1.0

    def revised(self) -> Dated:
        """The new closes, but with the stored value wherever only rounding differs."""
        values = self.new.values.copy()
        same = ~self.changed
        values[self.there[same]] = self.stored.values[self.here[same]]
        return Dated(self.new.days, values)

    def unshared(self) -> Dated:
        """The stored closes that the source lacks, each on the scale of the shared day before."""
        others = self.stored.without(self.here)
        if self.scales is None or not self.changed.any():
            return others
        previous = self.stored.days[self.here].searchsorted(others.days) - 1
        return others.times(self.scales[previous.clip(min=0)])


def compare(stored: Dated, new: Dated) -> Overlap:
    here, there = stored.shared(new)
    was, now = stored.values[here], new.values[there]
    if was.tobytes() == now.tobytes():
        return Overlap(stored, new, here, there, np.zeros(len(here), bool), np.ones(len(here)))
    differences, noise = abs(now - was), NOISE * abs(was)
    changed = differences > noise
    if np.count_nonzero(changed & (differences <= _JITTER * noise)) > _MOST_CORRECTIONS:
        noise *= _JITTER
        changed = differences > noise
    scales: Floats | None = np.ones(len(here))
    if changed.any():
        start = max(here[0] - _CONTEXT, 0)
        old_error = rounding_errors(stored.values[start:])[here - start]
        new_error = rounding_errors(new.values)[there]
        # An export with more decimals would differ on more days than one.
        is_lone = changed.sum() == 1 and len(changed) > 2
        # Not their sum, which would hide a correction by one tick.
        error = new_error if is_lone else np.maximum(old_error, new_error)
        # Some exports drop digits without rounding.
        is_cut_off = (not is_lone) & (new_error > 2 * old_error) & (abs(now) < abs(was))
        error = np.where(is_cut_off, 2 * new_error, error)
        changed &= differences > error * (1 + NOISE) + noise
    if changed.any():
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.where(changed, now / was, 1.0)
            errors = old_error / abs(was) + new_error / abs(now) + NOISE
        has_older = bool(here[0])
        split = has_older and _is_split(
            stored.values[here[0] - 1], ratios[0], new.values[there[0] :]
        )
        scales = _scales(ratios, errors, changed, has_older=has_older, starts_with_split=split)
    return Overlap(stored, new, here, there, changed, scales)


def _scales(
    ratios: Floats,
    errors: Floats,
    changed: NDArray[np.bool_],
    *,
    has_older: bool,
    starts_with_split: bool,
) -> Floats | None:
    """Find each shared day's rescale factor, or None if the changes do not fit a rescale.

    A rescale changes neighbouring days by one ratio. A day that changes alone is a correction.
    There may be several ratios, since each dividend changes only the days before its ex-date.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(ratios)
        allowed = errors[1:] + errors[:-1] + _SLACK * abs(logs[1:])
        alike = (abs(np.diff(logs)) <= allowed) & np.isfinite(allowed) & changed[1:] & changed[:-1]
    explained = ~changed | np.append(alike, False) | np.append(False, alike)
    explained[0] |= starts_with_split
    corrections = len(ratios) - explained.sum()
    lead = int(explained.argmax())
    if not explained.any() or corrections > max(len(ratios) / 2, _MOST_CORRECTIONS):
        return None
    if has_older and lead > _MOST_CORRECTIONS:
        return None
    # A corrected day is on the scale of the last explained one.
    return ratios[np.maximum.accumulate(np.where(explained, np.arange(len(ratios)), lead))]


def _is_split(before: float, ratio: float, new: Floats) -> bool:
    """Whether a change of the first shared close is a split with its ex-date on the next day.

    Taken for a correction, it would leave a permanent false jump after the close `before`.
    """
    if len(new) < 2 or not (min(before, ratio, new[0], new[1]) > 0 and math.isfinite(ratio)):
        return False
    size, into, out_of = (abs(math.log(x)) for x in (ratio, new[0] / before, new[1] / new[0]))
    return size > _SPLIT_SIZED and into > size / 2 > out_of
