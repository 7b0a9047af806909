"""One alert, from the day it opens to the day it is resolved."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Episode:
    """A row of the alerts frame. Its first five fields use nothing later than ``date``."""

    date: np.datetime64
    kind: str
    message: str
    direction: str | None = None
    cause: str = ""
    resolved_on: np.datetime64 | None = None
    resolution: str | None = None

    def resolved(self, day: np.datetime64, resolution: str) -> "Episode":
        return replace(self, resolved_on=day, resolution=resolution)


def event(day: np.datetime64, kind: str, cause: str, message: str) -> Episode:
    """An episode that is over on the day it begins, and whose end nobody needs telling."""
    return Episode(day, kind, message, cause=cause, resolved_on=day)


def to_frame(episodes: Iterable[Episode]) -> pd.DataFrame:
    """The alerts frame, oldest first. Missing text is None on every version of pandas."""
    rows = sorted(episodes, key=lambda row: (row.date, row.kind, row.cause))

    def column(name: str, dtype: str) -> pd.Series:
        return pd.Series(np.array([getattr(row, name) for row in rows], dtype=dtype), dtype=dtype)

    columns = ("date", "kind", "direction", "cause", "message", "resolved_on", "resolution")
    days = ("date", "resolved_on")
    return pd.DataFrame(
        {name: column(name, "datetime64[ns]" if name in days else "object") for name in columns}
    )
