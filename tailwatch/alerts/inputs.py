"""What a rule may read about one subject."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from tailwatch.alerts.episode import Episode
from tailwatch.portfolios.history import forecast_of
from tailwatch.risk.forecasts import Forecasts
from tailwatch.risk.settings import HEADLINE_LEVEL
from tailwatch.screening.drawdowns import Drawdowns, measure_drawdowns
from tailwatch.screening.history import History, ReturnSeries
from tailwatch.tails.settings import RollingSettings
from tailwatch.tails.weekly import Curve, WeeklyEstimates

if TYPE_CHECKING:
    from tailwatch.alerts.settings import AlertSettings  # It is made from the rules.

Finder = Callable[["RuleInputs"], list[Episode]]
Past = TypeVar("Past", bound=ReturnSeries, covariant=True)


class DroppedClose(NamedTuple):
    """A stored close that the run for `as_of` no longer found in its source."""

    as_of: date
    day: date


@dataclass(frozen=True)
class RuleInputs(Generic[Past]):
    """A subject's past and its settings.

    A rule about α takes `RuleInputs[ReturnSeries]`, which has no closes. A rule about losses takes
    `RuleInputs[History]`.
    """

    history: Past
    settings: "AlertSettings"
    #: Without estimates, the rules that read α find nothing.
    estimates: WeeklyEstimates = field(default_factory=WeeklyEstimates.none)
    #: The number of returns in each estimate.
    window: int = RollingSettings.window
    _: KW_ONLY
    dropped: Sequence[DroppedClose] = ()
    #: The forecasts, if the caller has them. Otherwise they are made when first read.
    known_forecasts: Forecasts | None = None
    #: The first row of the closes whose episodes are wanted. A live check wants only the last,
    #: and the figures of all earlier episodes would cost it more than finding them.
    first_row: int = 0
    _found: dict[Finder, list[Episode]] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def curve(self) -> Curve:
        return self.estimates.curve()

    @cached_property
    def forecasts(self: "RuleInputs[History]") -> Forecasts:
        return self.known_forecasts or forecast_of(
            self.history, levels=(HEADLINE_LEVEL,), horizons=(1,)
        )

    @cached_property
    def drawdowns(self: "RuleInputs[History]") -> Drawdowns:
        return measure_drawdowns(self.history, self.settings.fall_days)

    def found_by(self, find: Finder) -> list[Episode]:
        """Run a rule once, however many others ask for it, and whether or not it is on."""
        if find not in self._found:
            self._found[find] = find(self)
        return self._found[find]
