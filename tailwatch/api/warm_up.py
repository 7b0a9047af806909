"""Having the compiled code ready before it is needed."""

import numpy as np
import pandas as pd

from tailwatch.api.monitor import monitor


def warm_up() -> None:
    """Load the compiled code, or compile it, at a time when the caller would be waiting anyway."""
    days = pd.date_range("2000-01-01", periods=400)
    moves = np.random.default_rng(0).normal(0, 0.01, len(days))
    monitor(pd.Series(np.exp(moves.cumsum()), days), window=60, step=400, resamples=5, workers=1)
