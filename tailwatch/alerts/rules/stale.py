"""``data``: no close has arrived for too long."""

import numpy as np

from tailwatch.alerts.episode import Episode
from tailwatch.alerts.figures import plain
from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.rule import PRICED, Wording, data_rule, whole_number
from tailwatch.alerts.sentences import data
from tailwatch.screening.history import History


def find_stale_feed(inputs: RuleInputs[History]) -> list[Episode]:
    return stale_spells(inputs.history, inputs.settings.stale_days)


def stale_spells(history: History, stale_days: int | None) -> list[Episode]:
    """Find each time that the feed was stale, including those from which it has recovered."""
    days, missed = history.closes.days, history.schedule.missed
    limits = history.stale_after(stale_days)
    episodes = []
    for row in np.flatnonzero(missed >= limits).tolist():
        limit = int(limits[row])
        may_be_holiday = history.may_shut[row] and not history.schedule.sessions.size
        figures = plain(missed_days=limit, since=days[row], may_be_holiday=may_be_holiday)
        episode = Episode(history.schedule.trading_day(row, limit), "data", figures, cause="stale")
        if row + 1 < days.size:
            episode = episode.resolved(days[row + 1], plain(missed_days=missed[row]))
        episodes.append(episode)
    return episodes


RULE = data_rule(
    find=find_stale_feed,
    subjects=PRICED,
    wording={"stale": Wording(data.stale, data.stale_ended)},
    options=[whole_number("stale_days", None, 1, 3650, of="days")],
)
