"""``level``: α's whole interval is under a limit that the user set."""

import numpy as np

from tailwatch.alerts import phrases
from tailwatch.alerts.episode import Episode
from tailwatch.tails.weekly import Curve


def find_levels(curve: Curve, limit: float) -> list[Episode]:
    """Open when the interval's top is under the limit; resolve when α itself is back at it.

    The two conditions lie about two standard errors apart, so noise does not flap the alert.
    """
    under = (curve.upper < limit) & (curve.alpha < limit)
    decided = np.flatnonzero(under | (curve.alpha >= limit))
    episodes: list[Episode] = []
    for row in decided[np.diff(under[decided], prepend=False)].tolist():
        reading = f"{phrases.subject(curve)} is {phrases.estimate(curve, row)}"
        if under[row]:
            message = (
                "Extreme daily moves are more common, relative to ordinary ones, than the limit "
                f"you set. Tails are heavier than your limit: {reading}, wholly under {limit:g}."
                f"{phrases.failed_checks(curve, row)}"
            )
            episodes.append(Episode(curve.days[row], "level", message, "heavier"))
        else:
            resolution = (
                "Extreme daily moves are back within the limit you set. "
                f"Now {reading}, no longer under your limit of {limit:g}."
            )
            episodes[-1] = episodes[-1].resolved(curve.days[row], resolution)
    return episodes
