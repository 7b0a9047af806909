"""``loss_limit``: tomorrow's expected shortfall is over a limit that the user set."""

import numpy as np

from tailwatch.alerts.episode import Episode
from tailwatch.alerts.shortfall_phrases import EXPLANATION, caveats, loss
from tailwatch.risk.forecasts import Forecasts
from tailwatch.risk.settings import HEADLINE_LEVEL

# It ends this far under the limit, so that a shortfall which hovers there is one episode.
_CLEAR = 0.8


def find_loss_limits(forecasts: Forecasts, limit: float | None) -> list[Episode]:
    """Open when a long position's one-day 97.5% shortfall is over the limit."""
    if limit is None:
        return []
    shortfall = forecasts.expected_shortfall[forecasts.at(HEADLINE_LEVEL)]
    over = shortfall > limit
    decisive = np.flatnonzero(over | (shortfall < _CLEAR * limit))
    episodes: list[Episode] = []
    for row in decisive[np.diff(over[decisive], prepend=False)]:
        size, yours = loss(shortfall[row]), f"your limit of {100 * limit:g}%"
        if over[row]:
            message = (
                f"A very bad day tomorrow would lose about {size}, which is over {yours}."
                f"{caveats(forecasts, row)}{EXPLANATION}"
            )
            episodes.append(Episode(forecasts.days[row], "loss_limit", message))
        else:
            resolution = (
                f"A very bad day would now lose about {size}, back under {yours}."
                f"{caveats(forecasts, row)}"
            )
            episodes[-1] = episodes[-1].resolved(forecasts.days[row], resolution)
    return episodes
