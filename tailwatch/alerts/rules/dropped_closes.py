"""``data``: the source no longer has closes that were stored."""

from itertools import groupby

import numpy as np

from tailwatch.alerts.episode import Episode, event
from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.rule import PRICED, Wording, data_rule
from tailwatch.alerts.sentences import data
from tailwatch.screening.history import History


def find_dropped_closes(inputs: RuleInputs[History]) -> list[Episode]:
    """Raise one alert for each run that dropped closes."""
    episodes = []
    for as_of, rows in groupby(sorted(inputs.dropped), key=lambda row: row.as_of):
        days = sorted({row.day for row in rows})
        figures = {"closes": len(days), "since": str(days[0]), "until": str(days[-1])}
        episodes.append(event(np.datetime64(as_of, "D"), "data", "dropped", figures))
    return episodes


RULE = data_rule(
    find=find_dropped_closes, subjects=PRICED, wording={"dropped": Wording(data.dropped)}
)
