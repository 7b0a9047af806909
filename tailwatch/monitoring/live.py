"""The one question of a live check: what would open if the day closed at this price?"""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd

from tailwatch.alerts.all_rules import LIVE_RULES, find_episodes
from tailwatch.alerts.episode import Episode
from tailwatch.alerts.facts import Facts
from tailwatch.alerts.figures import plain
from tailwatch.monitoring.assessment import AssetSettings
from tailwatch.screening.days import as_days
from tailwatch.screening.history import Dated, History


def finished(closes: pd.Series, today: date) -> Dated:
    """The closes before today. One run with a wrong clock may have stored later ones."""
    days = as_days(closes.index)
    count = np.searchsorted(days, np.datetime64(today))
    return Dated(days[:count], closes.to_numpy()[:count])


def closing_at(price: float, closes: Dated, settings: AssetSettings, today: date) -> History:
    """An asset's history, in memory alone, with the price as today's close."""
    days = np.append(closes.days, np.datetime64(today)).astype("datetime64[s]")
    series = pd.Series(np.append(closes.values, price), pd.DatetimeIndex(days), copy=False)
    return settings.screen(series, today, live=True)


def book_closing_now(
    book: AssetSettings,
    histories: Mapping[str, History],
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
    return [
        replace(episode, figures={**episode.figures, **sighting})
        for episode in find_episodes(Facts(history, settings.alerts), LIVE_RULES)
        if episode.date == history.closes.days[-1]
    ]
