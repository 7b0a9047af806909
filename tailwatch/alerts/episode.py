"""One alert, from the day it opens to the day it is resolved."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tailwatch.alerts.figures import Figures


@dataclass(frozen=True)
class Episode:
    """An alert as a rule finds it. Only its end depends on anything later than ``date``."""

    date: np.datetime64
    kind: str
    #: The numbers behind the message.
    figures: Figures
    direction: str | None = None
    cause: str = ""
    resolved_on: np.datetime64 | None = None
    #: The numbers behind the resolution. None while it is open, and for an `event`.
    end_figures: Figures | None = None

    @property
    def onset(self) -> np.datetime64:
        """Roughly when the change began, which for the tails is long before it is detected."""
        return np.datetime64(self.figures.get("since", self.date), "D")

    def is_open_on(self, days: np.ndarray | np.datetime64) -> np.ndarray | np.bool_:
        begun = days >= self.date
        return begun if self.resolved_on is None else begun & (days < self.resolved_on)

    def resolved(self, day: np.datetime64, figures: Figures) -> "Episode":
        return replace(self, resolved_on=day, end_figures=figures)


def event(day: np.datetime64, kind: str, cause: str, figures: Figures) -> Episode:
    """Make an episode that is over on the day it begins, so that its end needs no message."""
    return Episode(day, kind, figures, cause=cause, resolved_on=day)


def spells(opens: NDArray[np.bool_], ends: NDArray[np.bool_]) -> list[tuple[int, int | None]]:
    """Find the row on which each episode opens, and the row on which it ends, if it has."""
    decisive = np.flatnonzero(opens | ends)
    turns = decisive[np.diff(opens[decisive], prepend=False)].tolist()
    return list(zip(turns[::2], [*turns[1::2], None], strict=False))


def in_a_row(flags: NDArray[np.bool_], count: int) -> NDArray[np.bool_]:
    """Mark the rows on which a flag has held for `count` rows running."""
    rows = np.arange(flags.size)
    return rows - np.maximum.accumulate(np.where(flags, -1, rows)) >= count
