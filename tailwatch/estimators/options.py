"""The estimator's tuning choices, checked once."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real

from tailwatch.errors import InputError
from tailwatch.estimators.levels import DEFAULT_K
from tailwatch.estimators.validation import require_integer

FEWEST_RESAMPLES = 5


@dataclass(frozen=True)
class SplitOptions:
    """See `tailwatch.estimate` for the meaning of each."""

    splits: int = 250
    resamples: int = 200
    max_splits: int = 25
    p: float = 0.5
    k: tuple[int, ...] = DEFAULT_K
    bootstrap: str = "reduced"

    def __post_init__(self) -> None:
        require_integer("splits", self.splits, least=1, most=100_000)
        require_integer("resamples", self.resamples, least=0, most=10_000)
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
        object.__setattr__(self, "k", as_quantile_counts(self.k))

    @property
    def splits_each(self) -> int:
        """Splits run on each resample. With few splits there is nothing to extrapolate."""
        return self.splits if self.bootstrap == "full" else min(self.splits, self.max_splits)


def as_quantile_counts(k: int | Iterable[int]) -> tuple[int, ...]:
    counts = tuple(k) if isinstance(k, Iterable) else (k,)
    for count in counts:
        require_integer("k", count, least=2, most=100)
    if not counts or len(set(counts)) < len(counts):
        raise InputError(f"k must list one or more different numbers of quantiles, not {k!r}.")
    return tuple(int(count) for count in counts)
