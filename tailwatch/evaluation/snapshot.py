"""A subject's figures at its last close.

The daily run stores a snapshot, so that `status`, `risk` and the report need not read and screen
the whole history again.
"""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import compress

from tailwatch.alerts.inputs import RuleInputs
from tailwatch.common.arrays import Floats
from tailwatch.common.dated import Dated
from tailwatch.evaluation.evaluate import ALERTS_VERSION
from tailwatch.evaluation.latest_forecast import (
    LatestForecast,
    LossForecast,
    latest_forecast,
    loss_forecasts,
)
from tailwatch.evaluation.subjects import Subject
from tailwatch.portfolios.breakdown import Valuation
from tailwatch.risk.backtests import Backtest, track_records
from tailwatch.risk.settings import RiskSettings
from tailwatch.screening.calendars import missed_since
from tailwatch.screening.history import History

_TREND_WEEKS = 160


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """A subject at its last close. Nothing here changes as days pass without another close."""

    last_close: date | None = None
    close: float | None = None
    #: The move into that close, and the drawdown from the recent high, as fractions.
    last_move: float | None = None
    drawdown: float | None = None
    #: Only for a portfolio that can be valued.
    valuation: Valuation | None = None
    #: The market's week, as in a `Schedule`, and the missed trading days that make it stale.
    may_shut: bool = False
    early: int = 0
    stale_after: int = 0
    #: Three years of weekly α, of the series that the rules read.
    trend: Dated
    #: None until there are enough returns for a forecast.
    latest_forecast: LatestForecast | None = None
    #: By level, then horizon, then side.
    forecasts: Sequence[LossForecast] = ()
    #: One for each of `forecasts`, over the whole history. Empty unless they were asked for.
    backtests: Sequence[Backtest] = ()

    def only(self, risk: RiskSettings) -> "Snapshot":
        """Keep the forecasts and backtests at some of its levels and horizons."""
        kept = [f.level in risk.levels and f.horizon in risk.horizons for f in self.forecasts]
        forecasts, backtests = compress(self.forecasts, kept), compress(self.backtests, kept)
        return replace(self, forecasts=list(forecasts), backtests=list(backtests))

    def staleness(self, as_of: date, holidays: str | None) -> tuple[int, bool]:
        """Count the trading days without a close up to `as_of`, and say if that is too many."""
        if self.last_close is None:
            return 0, True
        missed = missed_since(self.last_close, as_of, self.may_shut, self.early, holidays)
        return missed, missed >= self.stale_after


def take_snapshot(
    subject: Subject, inputs: RuleInputs[History], *, with_backtests: bool = True
) -> Snapshot:
    history, curve = inputs.history, inputs.estimates.curve(latest=True)
    trend = Dated(curve.days, curve.alpha)[-_TREND_WEEKS:]
    if not history.closes:
        return Snapshot(trend=trend)
    return Snapshot(
        last_close=history.closes.last_day,
        close=float(history.closes.values[-1]),
        last_move=_last(inputs.drawdowns.move),
        drawdown=_last(inputs.drawdowns.drawdown),
        valuation=subject.valuation(history),
        may_shut=bool(history.may_shut[-1]),
        early=int(history.schedule.early[-1]),
        stale_after=int(history.stale_after(subject.alerts.stale_days)[-1]),
        trend=trend,
        latest_forecast=latest_forecast(inputs),
        forecasts=loss_forecasts(inputs.forecasts, subject.risk),
        backtests=track_records(inputs.forecasts, subject.risk) if with_backtests else [],
    )


def settings_hash(subject: Subject) -> str:
    """A hash of the settings behind a snapshot, to detect that it is out of date."""
    chosen = [value for name, value in vars(subject).items() if name not in ("name", "source")]
    text = repr([ALERTS_VERSION, subject.fingerprint, *chosen])
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()


def _last(values: Floats) -> float | None:
    return float(values[-1]) if values.size and math.isfinite(values[-1]) else None
