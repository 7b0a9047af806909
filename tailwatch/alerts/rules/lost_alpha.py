"""``data``: the asset had an α, and its latest windows give none."""

import numpy as np

from tailwatch.alerts.episode import Episode
from tailwatch.alerts.figures import plain
from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.rule import Wording, data_rule
from tailwatch.alerts.sentences import data
from tailwatch.common.arrays import first_in_each
from tailwatch.screening.history import ReturnSeries
from tailwatch.tails.settings import WEEK

# An asset on the edge of having no α should not raise an alert every other week.
_WEEKS_TO_RECOVER = 4


def find_lost_alpha(inputs: RuleInputs[ReturnSeries]) -> list[Episode]:
    """Open when a week has no α after one that had; resolve after four in a row that have."""
    estimates = inputs.estimates
    weekly = first_in_each(estimates.days, WEEK)
    days, status = estimates.days[weekly], estimates.columns["status"][weekly]
    missing = np.isnan(estimates.columns["alpha"][weekly])
    episodes: list[Episode] = []
    for row in np.flatnonzero(missing[1:] & ~missing[:-1]) + 1:
        if episodes and episodes[-1].is_open_on(days[row]):
            continue
        figures = plain(until=days[row], status=status[row])
        episode = Episode(days[row], "data", figures, cause="no_alpha")
        for end in range(row + _WEEKS_TO_RECOVER, days.size):
            if not missing[end - _WEEKS_TO_RECOVER + 1 : end + 1].any():
                episode = episode.resolved(days[end], {})
                break
        episodes.append(episode)
    return episodes


RULE = data_rule(
    find=find_lost_alpha,
    wording={"no_alpha": Wording(data.no_alpha, lambda _: "The tails can be measured again.")},
)
