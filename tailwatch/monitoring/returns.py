"""The terms in which returns are dated. It imports little, so that every layer can share it."""

from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Calendar = Literal["auto", "daily", "weekday"]


def as_days(dates: pd.Index | pd.Series) -> NDArray[np.datetime64]:
    """Dates as NumPy days, whichever unit pandas holds them in."""
    return np.asarray(dates).astype("datetime64[D]")
