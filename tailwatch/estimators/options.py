"""The estimator's tuning choices, validated once."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Real

from tailwatch.errors import InputError
from tailwatch.estimators import defaults
from tailwatch.estimators.levels import DEFAULT_K
from tailwatch.estimators.validation import require_integer

FEWEST_RESAMPLES = 5


@dataclass(frozen=True)
class SplitOptions:
    """See `tailwatch.estimate` for the meaning of each."""

    splits: int = defaults.SPLITS
    resamples: int = defaults.RESAMPLES
    max_splits: int | None = None
    p: float = 0.5
    k: tuple[int, ...] = DEFAULT_K
    bootstrap: str = "reduced"
    paired: bool = True

    def __post_init__(self) -> None:
        require_integer("splits", self.splits, least=1, most=100_000)
        require_integer("resamples", self.resamples, least=0, most=10_000)
        if self.max_splits is not None:
            require_integer("max_splits", self.max_splits, least=3, most=1_000)
        if 0 < self.resamples < FEWEST_RESAMPLES:
            raise InputError(
                f"resamples must be 0 (no errors) or at least {FEWEST_RESAMPLES}, "
                f"not {self.resamples}."
            )
        if not isinstance(self.p, Real) or not 0 < self.p < 1:
            raise InputError(f"p must lie strictly between 0 and 1, not {self.p!r}.")
        if self.bootstrap not in ("reduced", "full"):
            raise InputError(f"bootstrap must be 'reduced' or 'full', not {self.bootstrap!r}.")
        if self.paired not in (True, False):
            raise InputError(f"paired must be True or False, not {self.paired!r}.")
        object.__setattr__(self, "k", as_quantile_counts(self.k))

    @property
    def splits_per_draw(self) -> int:
        """One random draw gives a split and its mirror image, or a split alone."""
        return 2 if self.paired else 1

    @property
    def sample_splits(self) -> int:
        """Splits run on the sample itself: the paper's B."""
        raised = self.splits == defaults.SPLITS and not self._swaps_groups
        return self._in_whole_draws(defaults.PAPER_SPLITS if raised else self.splits)

    @property
    def resample_splits(self) -> int:
        """Splits run on each resample: the paper's B_max, or B if that is fewer."""
        if self.bootstrap == "full":
            return self.sample_splits
        default = defaults.MAX_SPLITS if self._swaps_groups else defaults.PAPER_MAX_SPLITS
        return self._in_whole_draws(min(self.sample_splits, self.max_splits or default))

    def for_very_heavy_tails(self) -> "SplitOptions":
        """Return these options with the counts raised, if paired and left at their defaults."""
        if not self.paired or self.bootstrap == "full":
            return self
        return replace(
            self,
            splits=defaults.VERY_HEAVY_SPLITS if self.splits == defaults.SPLITS else self.splits,
            max_splits=self.max_splits or defaults.VERY_HEAVY_MAX_SPLITS,
        )

    @property
    def _swaps_groups(self) -> bool:
        return self.paired and self.p == 0.5

    def _in_whole_draws(self, splits: int) -> int:
        """Round an odd count up, since one split without its mirror is as noisy as 100 pairs."""
        return int(splits + splits % self.splits_per_draw)


def as_quantile_counts(k: int | Iterable[int]) -> tuple[int, ...]:
    counts = tuple(k) if isinstance(k, Iterable) else (k,)
    for count in counts:
        require_integer("k", count, least=2, most=100)
    if not counts or len(set(counts)) < len(counts):
        raise InputError(f"k must list one or more different numbers of quantiles, not {k!r}.")
    return tuple(int(count) for count in counts)
