"""One alert, from the day it opens to the day it is resolved."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

_COLUMNS = ("date", "kind", "direction", "cause", "message", "resolved_on", "resolution")


@dataclass(frozen=True)
class Episode:
    """A row of the alerts frame. All but its resolution use nothing later than ``date``."""

    date: np.datetime64
    kind: str
    message: str
    direction: str | None = None
    cause: str = ""
    resolved_on: np.datetime64 | None = None
    resolution: str | None = None
    #: Roughly when the change began, for the kinds that can tell. Not a column.
    onset: np.datetime64 | None = None
    #: The numbers behind the message, as JSON can hold them.
    figures: Mapping[str, Any] = field(default_factory=dict)

    def is_open_on(self, days: np.ndarray | np.datetime64) -> np.ndarray | np.bool_:
        begun = days >= self.date
        return begun if self.resolved_on is None else begun & (days < self.resolved_on)

    def resolved(self, day: np.datetime64, resolution: str) -> "Episode":
        return replace(self, resolved_on=day, resolution=resolution)


def event(day: np.datetime64, kind: str, cause: str, message: str) -> Episode:
    """An episode that is over on the day it begins, and whose end nobody needs telling."""
    return Episode(day, kind, message, cause=cause, resolved_on=day)


def to_frame(episodes: Iterable[Episode]) -> pd.DataFrame:
    """The alerts frame, oldest first. Missing text is None on every version of pandas."""
    rows = sorted(episodes, key=lambda row: (row.date, row.kind, row.cause))

    index = pd.RangeIndex(len(rows))

    def column(name: str) -> pd.Series:
        dtype = np.dtype("datetime64[ns]" if name in ("date", "resolved_on") else object)
        values = np.array([getattr(row, name) for row in rows], dtype=dtype)
        return pd.Series(values, index=index, dtype=dtype, copy=False)

    return pd.DataFrame({name: column(name) for name in _COLUMNS}, index=index, copy=False)
