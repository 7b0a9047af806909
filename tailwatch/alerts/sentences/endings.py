"""What is said of an alert that ends although no rule found its end."""

import datetime as dt

from tailwatch.alerts.registry import LimitReading
from tailwatch.alerts.sentences.phrases import percent, price

ARRIVED = "The missing closes have arrived."
WITHDRAWN = "Withdrawn: after revised prices or changed settings, the rule no longer finds this."
SUPERSEDED = "Withdrawn: an earlier release raised this, and the present method does not."
AHEAD = "Withdrawn: this was dated by a clock that ran ahead."
NOT_WATCHED = (
    "The configuration no longer has this name, so the alert is closed. That does not mean that "
    "its cause has passed."
)


def fixed(cause: str, new_closes: bool) -> str | None:
    """Word the end of a fault that was real, but that leaves no trace once it is fixed."""
    if cause in ("unvalued", "no_value"):
        return f"The portfolio can be valued{' in full' * (cause == 'unvalued')} again."
    return ARRIVED if new_closes and cause in ("stale", "carried", "ended") else None


def no_longer(limit: LimitReading | None, shortfall: float | None, *, traded: bool) -> str:
    why = "The portfolio has changed" if traded else "Prices or settings have changed"
    if limit and not limit.broken:
        return f"{limit.message} {why}."
    text = f"{why}, and this no longer holds."
    if shortfall is not None:
        text += f" Expected shortfall is now about {percent(min(shortfall, 0.999))}."
    return text


def came_back(day: dt.date, close: float, live: float) -> str:
    return (
        f"The price came back from {price(live)} to close at {price(close)} on {day}, which does "
        "not confirm this alert."
    )


def not_back(day: dt.date, close: float) -> str:
    return (
        f"The price has not recovered, and closed at {price(close)} on {day}. But on closing "
        "prices, the rule does not open this alert."
    )


def unconfirmed(day: dt.date, why: str) -> str:
    return f"The close of {day} does not confirm this alert: {why}."
