"""``data``: something that was known is gone, be it stored closes or the asset's α."""

from collections.abc import Sequence
from datetime import date
from itertools import groupby
from typing import NamedTuple

import numpy as np

from tailwatch.alerts.episode import Episode, event
from tailwatch.screening.days import first_in_each
from tailwatch.tails.settings import WEEK
from tailwatch.tails.weekly import WeeklyEstimates
from tailwatch.text import counted

# An asset on the edge of having no α should not raise an alert every other week.
_WEEKS_TO_RECOVER = 4


class DroppedClose(NamedTuple):
    """A stored close that the run for `as_of` no longer found in its source."""

    as_of: date
    day: date


def find_dropped_closes(dropped: Sequence[DroppedClose]) -> list[Episode]:
    """One event for each run that dropped closes."""
    episodes = []
    for as_of, rows in groupby(sorted(dropped), key=lambda row: row.as_of):
        days = sorted({row.day for row in rows})
        span = f"of {days[0]}" if len(days) == 1 else f"from {days[0]} to {days[-1]}"
        message = (
            f"The source no longer has {counted(len(days), 'stored close')} {span}, so the "
            "figures now rest on less history. If that was not meant, restore the file and run "
            "again. The old values are kept in the table price_revisions."
        )
        episodes.append(event(np.datetime64(as_of, "D"), "data", "dropped", message))
    return episodes


def find_lost_alpha(estimates: WeeklyEstimates) -> list[Episode]:
    """Open when a week has no α after one that had; resolve after four in a row that have."""
    weekly = first_in_each(estimates.days, WEEK)
    days, status = estimates.days[weekly], estimates.columns["status"][weekly]
    missing = np.isnan(estimates.columns["alpha"][weekly])
    episodes: list[Episode] = []
    for row in np.flatnonzero(missing[1:] & ~missing[:-1]) + 1:
        if episodes and episodes[-1].is_open_on(days[row]):
            continue
        message = (
            "The tails can no longer be measured, so a change in them would go unseen. "
            f"The window to {days[row]} gives no α: {status[row].rstrip('.')}."
        )
        episode = Episode(days[row], "data", message, cause="no_alpha")
        for end in range(row + _WEEKS_TO_RECOVER, days.size):
            if not missing[end - _WEEKS_TO_RECOVER + 1 : end + 1].any():
                episode = episode.resolved(days[end], "The tails can be measured again.")
                break
        episodes.append(episode)
    return episodes
