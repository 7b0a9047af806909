"""One alert, from the day it opens to the day it is resolved."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailwatch.alerts.figures import Figures
from tailwatch.alerts.sentences.books import unconverted
from tailwatch.alerts.sentences.losses import before_the_close
from tailwatch.alerts.sentences.wordings import wording

_COLUMNS = ("date", "kind", "direction", "cause", "message", "resolved_on", "resolution")


@dataclass(frozen=True)
class Episode:
    """A row of the alerts frame. All but its end uses nothing later than ``date``."""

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
    def message(self) -> str:
        text = wording(self.kind, self.cause).opened(self.figures) + unconverted(self.figures)
        return before_the_close(text, self.figures) if "time" in self.figures else text

    @property
    def resolution(self) -> str | None:
        if self.end_figures is None:
            return None
        return wording(self.kind, self.cause).ended(self.end_figures) + unconverted(
            self.end_figures
        )

    @property
    def onset(self) -> np.datetime64:
        """Roughly when it began, which a change in the tails does long before it is found."""
        return np.datetime64(self.figures.get("since", self.date), "D")

    def is_open_on(self, days: np.ndarray | np.datetime64) -> np.ndarray | np.bool_:
        begun = days >= self.date
        return begun if self.resolved_on is None else begun & (days < self.resolved_on)

    def resolved(self, day: np.datetime64, figures: Figures) -> "Episode":
        return replace(self, resolved_on=day, end_figures=figures)


def event(day: np.datetime64, kind: str, cause: str, figures: Figures) -> Episode:
    """An episode that is over on the day it begins, and whose end nobody needs telling."""
    return Episode(day, kind, figures, cause=cause, resolved_on=day)


def spells(opens: NDArray[np.bool_], ends: NDArray[np.bool_]) -> list[tuple[int, int | None]]:
    """The row on which each episode opens, and on which it ends. Other rows change nothing."""
    decisive = np.flatnonzero(opens | ends)
    turns = decisive[np.diff(opens[decisive], prepend=False)].tolist()
    return list(zip(turns[::2], [*turns[1::2], None], strict=False))


def in_a_row(flags: NDArray[np.bool_], count: int) -> NDArray[np.bool_]:
    """Where a flag has held on `count` rows running."""
    rows = np.arange(flags.size)
    return rows - np.maximum.accumulate(np.where(flags, -1, rows)) >= count


@dataclass(frozen=True)
class LimitReading:
    """A limit at the latest close. An episode's own figures are those of the day it opened."""

    kind: str
    #: Whether it has an open episode.
    broken: bool
    figures: Figures

    @property
    def past(self) -> bool:
        """Whether it is past the limit itself, and not just too near for its episode to end."""
        return bool(self.figures["past_limit"])

    @property
    def message(self) -> str:
        """To open the alert with now if it is broken, or else to end it with."""
        words = wording(self.kind, "")
        text = words.opened(self.figures) if self.broken else words.ended(self.figures)
        return text + unconverted(self.figures)


def to_frame(episodes: Iterable[Episode]) -> pd.DataFrame:
    """The alerts frame, oldest first. Missing text is None on every version of pandas."""
    rows = sorted(episodes, key=lambda row: (row.date, row.kind, row.cause))
    index = pd.RangeIndex(len(rows))

    def column(name: str, cells: list[object]) -> pd.Series:
        dtype = np.dtype("datetime64[ns]" if name in ("date", "resolved_on") else object)
        return pd.Series(np.array(cells, dtype=dtype), index=index, dtype=dtype, copy=False)

    columns = {name: column(name, [getattr(row, name) for row in rows]) for name in _COLUMNS}
    columns["figures"] = column("figures", [json.dumps(row.figures) for row in rows])
    # Only a live price opens a provisional alert, and these rest on closes.
    columns["provisional"] = pd.Series(False, index=index)
    return pd.DataFrame(columns, index=index, copy=False)
