"""The one question of a live check: what would open if the day closed at this price?"""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, date, datetime

import numpy as np

from tailwatch.alerts.all_rules import LIVE_RULES, find_episodes
from tailwatch.alerts.episode import Episode
from tailwatch.alerts.facts import Facts
from tailwatch.alerts.figures import plain
from tailwatch.common.dated import Dated
from tailwatch.evaluation.evaluate import AssetSettings
from tailwatch.screening.history import AssetHistory, History


def closing_at(price: float, closes: Dated, settings: AssetSettings, today: date) -> AssetHistory:
    """An asset's history, in memory alone, with the price as today's close."""
    days, prices = np.append(closes.days, np.datetime64(today)), np.append(closes.values, price)
    return settings.screen(Dated(days, prices), today, live=True)


def portfolio_closing_now(
    book: AssetSettings,
    histories: Mapping[str, AssetHistory],
    settings: Mapping[str, AssetSettings],
    today: date,
) -> History:
    """A book's history, when some of the `histories` that it needs end in a live price."""
    valued = book.value(histories, today)
    if valued.closes.days[-1] == np.datetime64(today):
        return valued
    # Only a rate is live, and a book has a close only where a member has one.
    carried = {
        name: closing_at(history.closes.values[-1], history.closes, settings[name], today)
        for name, history in histories.items()
        if history.closes.days.size and history.closes.days[-1] < np.datetime64(today)
    }
    return book.value({**histories, **carried}, today)


def would_open(
    history: History, settings: AssetSettings, now: datetime, *, currency: str | None = None
) -> list[Episode]:
    """What the night's rules open on the last close of a history, which is the price at `now`."""
    time = now.astimezone(UTC).isoformat(timespec="seconds")
    sighting = plain(time=time, price=history.closes.values[-1], currency=currency)
    facts = Facts(history, settings.alerts, first_row=history.closes.days.size - 1)
    return [
        replace(episode, figures={**episode.figures, **sighting})
        for episode in find_episodes(facts, LIVE_RULES)
        if episode.date == history.closes.days[-1]
    ]
