"""What would open if the day closed at a live price."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, date, datetime

import numpy as np

from tailwatch.alerts.episode import Episode
from tailwatch.alerts.figures import plain
from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.registry import LIVE_RULES, find_episodes
from tailwatch.common.dated import Dated
from tailwatch.evaluation.subjects import AssetSubject, PortfolioSubject, Subject
from tailwatch.screening.history import AssetHistory, History


def closing_at(price: float, closes: Dated, asset: AssetSubject, today: date) -> AssetHistory:
    """Make an asset's history with the price as today's close. Nothing is stored."""
    days, prices = np.append(closes.days, np.datetime64(today)), np.append(closes.values, price)
    return asset.screen(Dated(days, prices), today, live=True)


def portfolio_closing_now(
    portfolio: PortfolioSubject,
    histories: Mapping[str, AssetHistory],
    assets: Mapping[str, AssetSubject],
    today: date,
) -> History:
    """Value a portfolio, when some of the `histories` that it needs end in a live price."""
    valued = portfolio.calculate(histories, today)
    if valued.closes.last_day == today:
        return valued
    # Only a rate is live, and a portfolio has a close only on a day when a position has one.
    carried = {
        name: closing_at(history.closes.values[-1], history.closes, assets[name], today)
        for name, history in histories.items()
        if history.closes and history.closes.last_day < today
    }
    return portfolio.calculate({**histories, **carried}, today)


def would_open(
    history: History, subject: Subject, now: datetime, *, currency: str | None = None
) -> list[Episode]:
    """Find what the live rules open on the last close of a history, which is the price `now`."""
    time = now.astimezone(UTC).isoformat(timespec="seconds")
    quote = plain(time=time, price=history.closes.values[-1], currency=currency)
    inputs = RuleInputs(history, subject.alerts, first_row=len(history.closes) - 1)
    return [
        replace(episode, figures={**episode.figures, **quote})
        for episode in find_episodes(inputs, LIVE_RULES)
        if episode.date == history.closes.days[-1]
    ]
