"""``data``: the source no longer has closes that were stored."""

from itertools import groupby

import numpy as np

from tailwatch.alerts.episode import Episode, event
from tailwatch.alerts.facts import Facts


def find_dropped_closes(facts: Facts) -> list[Episode]:
    """One event for each run that dropped closes."""
    episodes = []
    for as_of, rows in groupby(sorted(facts.dropped), key=lambda row: row.as_of):
        days = sorted({row.day for row in rows})
        figures = {"closes": len(days), "since": str(days[0]), "until": str(days[-1])}
        episodes.append(event(np.datetime64(as_of, "D"), "data", "dropped", figures))
    return episodes
