"""All that a rule may read about one asset or book."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

from tailwatch.alerts.episode import Episode
from tailwatch.alerts.settings import AlertSettings
from tailwatch.portfolios.history import forecast_of
from tailwatch.risk.forecasts import Forecasts
from tailwatch.risk.settings import HEADLINE_LEVEL
from tailwatch.screening.drawdowns import Drawdowns, measure_drawdowns
from tailwatch.screening.history import History
from tailwatch.tails.settings import RollingSettings
from tailwatch.tails.weekly import Curve, WeeklyEstimates

#: The signature of every rule.
Finder = Callable[["Facts"], list[Episode]]


class DroppedClose(NamedTuple):
    """A stored close that the run for `as_of` no longer found in its source."""

    as_of: date
    day: date


@dataclass(frozen=True)
class Facts:
    """A history and its settings. Without estimates, the rules that read α find nothing."""

    history: History
    settings: AlertSettings = field(default_factory=AlertSettings)
    estimates: WeeklyEstimates = field(default_factory=WeeklyEstimates.none)
    #: Returns in each of the estimates.
    window: int = RollingSettings.window
    dropped: Sequence[DroppedClose] = ()
    #: The history's forecasts, if the caller has them. Otherwise they are made when first read.
    known_forecasts: Forecasts | None = None
    #: The first row of the closes whose episodes are wanted. A live check wants only the last's,
    #: and the figures of all earlier ones would cost it more than the finding.
    first_row: int = 0
    _found: dict[Finder, list[Episode]] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def forecasts(self) -> Forecasts:
        return self.known_forecasts or forecast_of(
            self.history, levels=(HEADLINE_LEVEL,), horizons=(1,)
        )

    @cached_property
    def curve(self) -> Curve:
        return self.estimates.curve()

    @cached_property
    def falls(self) -> Drawdowns:
        return measure_drawdowns(self.history, self.settings.fall_days)

    def found_by(self, rule: Finder) -> list[Episode]:
        """What a rule finds, switched on or not. It runs once, however many others ask."""
        if rule not in self._found:
            self._found[rule] = rule(self)
        return self._found[rule]
