"""What a user may choose about alerts."""

from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal

from tailwatch.errors import InputError
from tailwatch.screening.drawdowns import DRAWDOWN_DAYS

KINDS = ("shift", "early_warning", "level", "shock", "data", "stress", "loss_limit", "fall_limit")
#: False shifts plus early warnings for one asset in ten years.
SENSITIVITIES = {"low": 0.1, "normal": 0.3, "high": 1.0}
_RATES = (0.03, 3.0)  # the range that has been calibrated


@dataclass(frozen=True)
class AlertSettings:
    """Options of the alert rules.

    Attributes
    ----------
    sensitivity
        How many false ``shift`` plus ``early_warning`` alerts to accept for one asset in ten
        years: "low" (0.1), "normal" (0.3), "high" (1) or a number from 0.03 to 3.
    level
        Raise ``level`` when α's whole 95% interval is under this. None switches it off.
    series
        Whose α ``shift`` and ``level`` read. The false-alarm rate holds for "filtered" only.
    stale_days
        Trading days in a row without a close that make a feed stale. None means 3 on a market
        that trades daily and 5 on a weekday market.
    shock_size
        Raise ``shock`` when a day's move is this many times the current scale.
    kinds
        The kinds of alert that are switched on.
    stress_sensitivity
        How readily ``stress`` opens: "low", "normal" or "high".
    loss_limit
        Raise ``loss_limit`` when tomorrow's 97.5% expected shortfall is over this fraction of a
        long position. None switches it off.
    fall_limit, fall_days
        Raise ``fall_limit`` when the price is this fraction under the highest of the last
        `fall_days` closes, its own included. None switches it off.
    """

    sensitivity: str | float = "normal"
    level: float | None = None
    series: Literal["filtered", "raw"] = "filtered"
    stale_days: int | None = None
    shock_size: float = 12.0
    kinds: Collection[str] = KINDS
    stress_sensitivity: str = "normal"
    loss_limit: float | None = None
    fall_limit: float | None = None
    fall_days: int = DRAWDOWN_DAYS

    def __post_init__(self) -> None:
        rate, level, stale, size = self.sensitivity, self.level, self.stale_days, self.shock_size
        named = isinstance(rate, str) and rate in SENSITIVITIES
        self._require(
            "sensitivity",
            named or _within(rate, *_RATES),
            f"'low', 'normal', 'high' or a number of false alarms in ten years from "
            f"{_RATES[0]:g} to {_RATES[1]:g}",
        )
        self._require(
            "level",
            level is None or (_within(level, 0, 2) and level > 0),
            "a value of α, above 0 and at most 2",
        )
        self._require("series", self.series in ("filtered", "raw"), "'filtered' or 'raw'")
        self._require(
            "stale_days",
            stale is None or (isinstance(stale, Integral) and _within(stale, 1, 3650)),
            "a whole number of days from 1 to 3650",
        )
        self._require("shock_size", _within(size, 3, 1000), "a number from 3 to 1000")
        self._require(
            "kinds",
            isinstance(self.kinds, list | tuple | set | frozenset)
            and all(kind in KINDS for kind in self.kinds),
            f"a list drawn from {', '.join(KINDS)}",
        )
        self._require(
            "stress_sensitivity",
            isinstance(self.stress_sensitivity, str) and self.stress_sensitivity in SENSITIVITIES,
            "'low', 'normal' or 'high'",
        )
        self._require(
            "loss_limit",
            self.loss_limit is None or (_within(self.loss_limit, 0, 1) and 0 < self.loss_limit < 1),
            "a fraction of the position between 0 and 1, such as 0.12 for 12%",
        )
        self._require(
            "fall_limit",
            self.fall_limit is None or (_within(self.fall_limit, 0, 1) and 0 < self.fall_limit < 1),
            "a fraction of the recent high between 0 and 1, such as 0.2 for 20%",
        )
        self._require(
            "fall_days",
            isinstance(self.fall_days, Integral) and _within(self.fall_days, 2, 10_000),
            "a whole number of closes from 2 to 10,000, the day's own included",
        )
        object.__setattr__(self, "kinds", tuple(kind for kind in KINDS if kind in self.kinds))

    @property
    def false_alarms(self) -> float:
        """The sensitivity as a number."""
        rate = self.sensitivity
        return SENSITIVITIES[rate] if isinstance(rate, str) else float(rate)

    @property
    def notes(self) -> list[str]:
        """A list of kinds may be older than ``fall_limit``, and must not break it in silence."""
        if self.fall_limit is None or "fall_limit" in self.kinds:
            return []
        return [
            'Its fall_limit raises no alert, because kinds leaves it out. Add "fall_limit" there.'
        ]

    def _require(self, name: str, holds: bool, expected: str) -> None:
        if not holds:
            raise InputError(f"{name} must be {expected}, not {getattr(self, name)!r}")


def _within(value: object, low: float, high: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and low <= float(value) <= high
