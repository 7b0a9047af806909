"""Everything that decides a rolling estimate, apart from the returns."""

from dataclasses import asdict, dataclass, field
from typing import Any

from tailwatch.estimators import defaults
from tailwatch.estimators.options import SplitOptions
from tailwatch.estimators.validation import MIN_RETURNS, require_integer

SERIES = ("raw", "filtered")

#: The alert rules read one estimate in this many days, so old history needs no more.
WEEK = 7

# Raise this whenever the same returns and settings would give other numbers, in the estimator, the
# diagnostics or the volatility filter, so that stored rows of two methods are never mixed.
METHOD_VERSION = 2


@dataclass(frozen=True)
class RollingSettings:
    window: int = 365
    splits: int = defaults.SPLITS
    resamples: int = 100
    max_splits: int = defaults.MAX_SPLITS
    p: float = 0.5
    seed: int = 0
    #: The bootstrap's block length for raw returns, in days. Under clustered volatility, blocks
    #: cover better than single days (docs/paper.md). Filtered returns need none.
    raw_block: int = 20
    options: SplitOptions = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        require_integer("window", self.window, least=MIN_RETURNS, most=20_000)
        require_integer("seed", self.seed, least=0, most=2**63 - 1)
        require_integer("raw_block", self.raw_block, least=1, most=365)
        require_integer("max_splits", self.max_splits, least=3, most=1_000)
        chosen = None if self.max_splits == defaults.MAX_SPLITS else self.max_splits
        options = SplitOptions(self.splits, self.resamples, chosen, self.p)
        object.__setattr__(self, "options", options)

    def block(self, series: str) -> int:
        """Return the block length, shortened so that a window holds at least ten blocks."""
        return min(self.raw_block, self.window // 10) if series == "raw" else 1

    def record(self) -> dict[str, Any]:
        """Return the settings that are stored with an estimate."""
        values = asdict(self)
        del values["options"]
        return {**values, "method_version": METHOD_VERSION}
