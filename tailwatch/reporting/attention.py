"""Where each asset stands, and which ones need attention first."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd

from tailwatch.monitoring.returns import as_days, missed_days, trades_weekdays
from tailwatch.monitoring.rules.data import STALE_DAYS
from tailwatch.reporting.views import AssetView

#: A shock is over the day it happens, but stays news for this many days.
SHOCK_NEWS_DAYS = 7


class Concern(IntEnum):
    """Reasons to look at an asset, the most urgent first."""

    HEAVIER = 0
    LEVEL = 1
    WATCH = 2
    SHOCK = 3
    FEED = 4
    LIGHTER = 5
    NONE = 6


_REGIME_CONCERNS = {"heavier": Concern.HEAVIER, "watch": Concern.WATCH, "lighter": Concern.LIGHTER}
_ALERT_CONCERNS = {
    "shift": Concern.HEAVIER,
    "level": Concern.LEVEL,
    "early_warning": Concern.WATCH,
    "shock": Concern.SHOCK,
}
REGIME_ORDER = ("heavier", "watch", "lighter", "steady", "stale", "no estimate", "warming up")


@dataclass(frozen=True)
class Alert:
    """One episode, as the page lists it."""

    id: int | None
    day: date
    kind: str
    direction: str | None
    cause: str | None
    message: str
    resolved_on: date | None
    resolution: str | None
    acknowledged: bool

    @property
    def title(self) -> str:
        name = self.kind.replace("_", " ").capitalize()
        detail = {"shift": self.direction, "shock": self.cause, "data": self.cause}.get(self.kind)
        return f"{name}, {detail}" if detail else name

    @property
    def summary(self) -> str:
        """The message with its day, since it gives the figures of that day."""
        return f"{self.day}: {self.message}"

    @property
    def concern(self) -> Concern:
        if self.kind == "shift" and self.direction == "lighter":
            return Concern.LIGHTER
        return _ALERT_CONCERNS.get(self.kind, Concern.FEED)

    def is_current(self, as_of: date) -> bool:
        is_news = self.kind == "shock" and (as_of - self.day).days < SHOCK_NEWS_DAYS
        return self.resolved_on is None or is_news


@dataclass(frozen=True)
class Attention:
    """An asset's state. `concern` is the most urgent of its `concerns`, and `reason` words it."""

    name: str
    anchor: str
    regime: str
    latest: Mapping[str, Mapping[str, Any]]
    current_alerts: tuple[Alert, ...]
    last_close: date | None
    days_behind: int
    stale: bool
    failed: bool
    silenced_until: date | None
    concerns: frozenset[Concern]
    concern: Concern
    reason: str
    handled: bool

    @property
    def needs_attention(self) -> bool:
        return self.concern < Concern.NONE and not self.handled

    @property
    def priority(self) -> tuple[object, ...]:
        """Sorts the urgent first and, among equals, the heaviest tails first."""
        alpha = self.latest.get("filtered", {}).get("alpha", math.nan)
        rank = (not self.needs_attention, self.concern, REGIME_ORDER.index(self.regime))
        return (*rank, alpha if math.isfinite(alpha) else math.inf, self.name)


def list_alerts(alerts: pd.DataFrame) -> list[Alert]:
    """The episodes of a frame, the newest first."""
    if alerts.empty:
        return []
    cells = alerts.to_numpy(dtype=object, copy=True)
    cells[pd.isna(cells)] = None
    names = list(alerts.columns)
    rows = (dict(zip(names, row, strict=True)) for row in cells)
    listed = [
        Alert(
            id=row.get("id"),
            day=pd.Timestamp(row["date"]).date(),
            kind=row["kind"],
            direction=row["direction"],
            cause=row.get("cause"),
            message=row["message"],
            resolved_on=row["resolved_on"] and pd.Timestamp(row["resolved_on"]).date(),
            resolution=row.get("resolution"),
            acknowledged=bool(row.get("acknowledged")),
        )
        for row in rows
    ]
    return sorted(listed, key=lambda alert: alert.day, reverse=True)


def weigh_attention(
    view: AssetView,
    alerts: Sequence[Alert],
    latest: Mapping[str, Mapping[str, Any]],
    *,
    anchor: str,
    as_of: date,
) -> Attention:
    """Find the most urgent thing about an asset that nobody has acknowledged or silenced."""
    last_close, behind, stale = _freshness(view, as_of)
    current = sorted((a for a in alerts if a.is_current(as_of)), key=lambda a: a.concern)
    silenced = view.silenced_until is not None and view.silenced_until >= as_of

    reasons = [(alert.acknowledged, alert.concern, alert.summary) for alert in current]
    if view.problem:
        reasons.append((False, Concern.FEED, f"The last run failed: {view.problem}"))
    # An alert on the same matter takes the place of these, so that it can be acknowledged.
    implied = {}
    if view.regime.label in _REGIME_CONCERNS:
        implied[_REGIME_CONCERNS[view.regime.label]] = view.regime.detail
    if stale:
        implied[Concern.FEED] = f"No close since {last_close}." if last_close else "No prices yet."
    covered = {alert.concern for alert in current}
    reasons += [(False, key, text) for key, text in implied.items() if key not in covered]
    acknowledged, concern, reason = min(
        reasons, key=lambda found: found[:2], default=(False, Concern.NONE, "")
    )
    return Attention(
        name=view.name,
        anchor=anchor,
        # An old price says nothing of today's tails, so a stale asset is not shown as calm.
        regime="stale" if stale and view.regime.label == "steady" else view.regime.label,
        latest=latest,
        current_alerts=tuple(current),
        last_close=last_close,
        days_behind=behind,
        stale=stale,
        failed=bool(view.problem),
        silenced_until=view.silenced_until if silenced else None,
        concerns=frozenset(found[1] for found in reasons),
        concern=concern,
        reason=reason,
        handled=acknowledged or silenced,
    )


def _freshness(view: AssetView, as_of: date) -> tuple[date | None, int, bool]:
    """The last close's day, the trading days missed since, and whether that is too many."""
    if view.closes.empty:
        return None, 0, True
    days = as_days(view.closes.index)
    weekday = trades_weekdays(days, view.calendar)[-1:]
    behind = max(int(missed_days(days[-1:], np.array([np.datetime64(as_of) + 1]), weekday)[0]), 0)
    return days[-1].item(), behind, behind >= STALE_DAYS["weekday" if weekday[0] else "daily"]
