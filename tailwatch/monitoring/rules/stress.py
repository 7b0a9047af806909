"""``stress``: losses, or the forecast of them, far above the asset's recent normal."""

import re

import numpy as np
import pandas as pd

from tailwatch.monitoring.history import History
from tailwatch.monitoring.rules import phrases
from tailwatch.monitoring.rules.alert_settings import AlertSettings
from tailwatch.monitoring.rules.episode import Episode
from tailwatch.risk.forecasts import Forecasts
from tailwatch.risk.settings import HEADLINE_LEVEL, ZONES

MEANING = "That is the expected shortfall: the average loss on the worst 2.5% of days like it."
_USUAL = 90
_FALL = re.compile(r"The price has fallen (\d+(?:\.\d+)?)%")


def find_stress(history: History, forecasts: Forecasts, settings: AlertSettings) -> list[Episode]:
    """Open when the shortfall is far over its median; resolve when it is near it again."""
    shortfall = forecasts.expected_shortfall[forecasts.at(HEADLINE_LEVEL)]
    usual = pd.Series(shortfall).rolling(_USUAL, min_periods=1).median().to_numpy()
    over = (shortfall > 1.6 * usual) & (shortfall > 0.005)
    decisive = np.flatnonzero(over | (shortfall < 1.2 * usual))
    episodes: list[Episode] = []
    for row in decisive[np.diff(over[decisive], prepend=False)]:
        size = phrases.percent(shortfall[row])
        if over[row]:
            move = np.expm1(np.nansum(forecasts.moves[max(0, row - 9) : row + 1]))
            message = (
                f"The price has {'fallen' if move < 0 else 'risen'} {phrases.percent(abs(move))} "
                f"in 10 days, and a very bad day tomorrow would lose about {size}, against a "
                f"usual {phrases.percent(usual[row])}. {MEANING}{caveats(forecasts, row)}"
            )
            episodes.append(Episode(forecasts.days[row], "stress", message))
        else:
            resolution = f"The stress is over: a very bad day would now lose about {size}."
            episodes[-1] = episodes[-1].resolved(forecasts.days[row], resolution)
    return episodes


def usual_shortfall(forecasts: Forecasts) -> float:
    """What the last day's one-day 97.5% shortfall is compared with. NaN without forecasts."""
    recent = forecasts.expected_shortfall[forecasts.at(HEADLINE_LEVEL)][-_USUAL:]
    return float(np.median(recent)) if recent.size else np.nan


def fall_in(message: str) -> float:
    """The fall that a stress message leads with, as a fraction, or 0. It ranks stored alerts."""
    found = _FALL.match(message)
    return float(found[1]) / 100 if found else 0.0


def caveats(forecasts: Forecasts, row: int) -> str:
    """Sentences, each with a leading space, on why a day's forecast deserves less trust."""
    at = (*forecasts.at(HEADLINE_LEVEL), row)
    text = " The forecast is young: it rests on a short history." if forecasts.young[row] else ""
    if ZONES[forecasts.zone[at]] == "red":
        text += (
            f" The forecast's record is in the red: losses passed its value at risk on "
            f"{forecasts.breaches[at]} of the last {forecasts.judged[at]} days, so it may be too low."
        )
    return text
