"""``fall_limit``: the price is further under its recent high than a limit that the user set."""

from typing import Any

import numpy as np

from tailwatch.alerts.episode import Episode, in_a_row, spells
from tailwatch.alerts.facts import Facts
from tailwatch.alerts.figures import Figures, of_latest_split, plain

# It ends after so many closes within this share of the limit, so that a bounce does not end it.
_CLEAR, _CLEAR_DAYS = 0.5, 3


def find_fall_limits(facts: Facts) -> list[Episode]:
    """Every close at or past the limit lies in an episode. No forecast or scale has a say."""
    if (limit := facts.settings.fall_limit) is None:
        return []
    falls, episodes = facts.falls, []
    days = facts.history.closes.days[falls.rows]
    clear = in_a_row(falls.drawdown < _CLEAR * limit, _CLEAR_DAYS)
    for entry, end in spells(falls.drawdown >= limit, clear):
        if falls.rows[entry] < facts.first_row:
            continue
        episode = Episode(days[entry], "fall_limit", _figures(facts, entry))
        if end is not None:
            # A fall also ends by growing old, which must not be read as a recovery.
            lasting = plain(
                lasting_fall=max(falls.between(falls.high(entry), end), 0.0),
                lasting_since=episode.figures["since"],
            )
            episode = episode.resolved(days[end], _figures(facts, end) | lasting)
        episodes.append(episode)
    return episodes


def latest_fall(facts: Facts) -> Figures | None:
    if not (facts.settings.fall_limit and facts.falls.rows.size):
        return None
    return _figures(facts, facts.falls.rows.size - 1)


def _figures(facts: Facts, entry: int) -> dict[str, Any]:
    falls, closes, limit = facts.falls, facts.history.closes, facts.settings.fall_limit
    high = falls.high(entry)
    (since, day), (peak, price) = (
        a[falls.rows[[high, entry]]] for a in (closes.days, closes.values)
    )
    # A high from before a skipped return is in other units.
    comparable = not np.isnan(falls.move[high + 1 : entry + 1]).any()
    return of_latest_split(facts.history, since + 1, day) | plain(
        fall=falls.drawdown[entry],
        price=price,
        high=peak if comparable else None,
        since=since,
        days=(day - since).astype(int),
        fall_days=falls.window,
        limit=limit,
        past_limit=falls.drawdown[entry] >= limit,
        date=day,
    )
