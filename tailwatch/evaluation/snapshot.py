"""What a night leaves of an asset's past, so that `status`, `risk` and the report's table need not
read and screen it again."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import date

from tailwatch.common.arrays import Floats
from tailwatch.common.dated import Dated
from tailwatch.evaluation.evaluate import ALERTS_VERSION, AssetSettings
from tailwatch.portfolios.breakdown import Valuation, latest_valuation
from tailwatch.portfolios.history import PortfolioHistory
from tailwatch.risk.backtests import Backtest, track_records
from tailwatch.risk.forecasts import Forecasts
from tailwatch.screening.calendars import missed_since
from tailwatch.screening.drawdowns import measure_drawdowns
from tailwatch.screening.history import History
from tailwatch.tails.weekly import WeeklyEstimates

_TREND_WEEKS = 160
_DECISIVE = [field.name for field in fields(AssetSettings) if field.name not in ("name", "source")]


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """An asset at its last close. Nothing here changes as days pass without another."""

    last_close: date | None = None
    close: float | None = None
    #: The move into that close, and its fall from the recent high, as fractions.
    last_move: float | None = None
    fall: float | None = None
    #: For a book.
    worth: Valuation | None = None
    #: The market's week, as in a `Schedule`, and the missed trading days that make it stale.
    may_shut: bool = False
    early: int = 0
    stale_after: int = 0
    #: Three years of weekly α, of the series that the rules read.
    trend: Dated
    #: Of each stored level, horizon and side, in that order. Empty without `forecasts`.
    records: Sequence[Backtest] = ()

    @classmethod
    def of(
        cls,
        settings: AssetSettings,
        history: History,
        estimates: WeeklyEstimates,
        forecasts: Forecasts | None = None,
    ) -> "Snapshot":
        curve, closes = estimates.curve(latest=True), history.closes
        trend = Dated(curve.days[-_TREND_WEEKS:], curve.alpha[-_TREND_WEEKS:])
        if not closes.days.size:
            return cls(trend=trend)
        falls = measure_drawdowns(history, settings.alerts.fall_days)
        return cls(
            last_close=closes.days[-1].item(),
            close=float(closes.values[-1]),
            last_move=_last(falls.move),
            fall=_last(falls.drawdown),
            worth=latest_valuation(history) if isinstance(history, PortfolioHistory) else None,
            may_shut=bool(history.may_shut[-1]),
            early=int(history.schedule.early[-1]),
            stale_after=int(history.stale_after(settings.alerts.stale_days)[-1]),
            trend=trend,
            records=track_records(forecasts, settings.risk) if forecasts else (),
        )

    def days_behind(self, as_of: date, holidays: str | None) -> tuple[int, bool]:
        """Trading days without a close up to `as_of`, and whether that makes the feed stale."""
        if self.last_close is None:
            return 0, True
        missed = missed_since(self.last_close, as_of, self.may_shut, self.early, holidays)
        return missed, missed >= self.stale_after


def _last(values: Floats) -> float | None:
    return float(values[-1]) if values.size and math.isfinite(values[-1]) else None


def settings_hash(settings: AssetSettings) -> str:
    """Stands for all but the closes that a standing rests on. It holds only while this is equal."""
    chosen = [ALERTS_VERSION, settings.composition, *(getattr(settings, n) for n in _DECISIVE)]
    return hashlib.blake2b(repr(chosen).encode(), digest_size=8).hexdigest()
