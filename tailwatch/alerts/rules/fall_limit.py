"""``fall_limit``: the drawdown from the recent high is past a limit that the user set."""

from typing import Any

import numpy as np

from tailwatch.alerts.episode import Episode, in_a_row, spells
from tailwatch.alerts.figures import Figures, of_latest_split, plain
from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.rule import PRICED, Headline, Rule, Wording, fraction, whole_number
from tailwatch.alerts.sentences import losses
from tailwatch.screening.drawdowns import DRAWDOWN_DAYS
from tailwatch.screening.history import History

# It ends after so many closes within this share of the limit, so that a bounce does not end it.
_CLEAR, _CLEAR_DAYS = 0.5, 3


def find_fall_limits(inputs: RuleInputs[History]) -> list[Episode]:
    """Open at any close whose drawdown reaches the limit, whatever the volatility."""
    if (limit := inputs.settings.fall_limit) is None:
        return []
    drawdowns, episodes = inputs.drawdowns, []
    days = inputs.history.closes.days[drawdowns.rows]
    clear = in_a_row(drawdowns.drawdown < _CLEAR * limit, _CLEAR_DAYS)
    for index, end in spells(drawdowns.drawdown >= limit, clear):
        if drawdowns.rows[index] < inputs.first_row:
            continue
        episode = Episode(days[index], "fall_limit", _figures(inputs, index))
        if end is not None:
            # A drawdown also ends when its high grows too old, which is no recovery.
            lasting = plain(
                lasting_fall=max(drawdowns.between(drawdowns.high(index), end), 0.0),
                lasting_since=episode.figures["since"],
            )
            episode = episode.resolved(days[end], _figures(inputs, end) | lasting)
        episodes.append(episode)
    return episodes


def _latest(inputs: RuleInputs[History]) -> Figures | None:
    if not (inputs.settings.fall_limit and inputs.drawdowns.rows.size):
        return None
    return _figures(inputs, inputs.drawdowns.rows.size - 1)


def _figures(inputs: RuleInputs[History], index: int) -> dict[str, Any]:
    drawdowns, closes, limit = inputs.drawdowns, inputs.history.closes, inputs.settings.fall_limit
    high = drawdowns.high(index)
    (since, day), (peak, price) = (
        a[drawdowns.rows[[high, index]]] for a in (closes.days, closes.values)
    )
    # A high from before a skipped return is in other units.
    comparable = not np.isnan(drawdowns.move[high + 1 : index + 1]).any()
    return of_latest_split(inputs.history, since + 1, day) | plain(
        fall=drawdowns.drawdown[index],
        price=price,
        high=peak if comparable else None,
        since=since,
        days=(day - since).astype(int),
        fall_days=drawdowns.window,
        limit=limit,
        past_limit=drawdowns.drawdown[index] >= limit,
        date=day,
    )


RULE = Rule(
    kind="fall_limit",
    find=find_fall_limits,
    subjects=PRICED,
    wording=Wording(losses.fall_limit, losses.fall_limit_ended),
    urgency=20,
    options=[
        fraction("fall_limit", of="the recent high"),
        whole_number("fall_days", DRAWDOWN_DAYS, 2, 10_000, of="closes"),
    ],
    label="drawdown limit",
    headline=Headline("stress", "{names} broke your drawdown limit"),
    live=True,
    latest=_latest,
)
