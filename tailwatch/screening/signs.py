"""The test that distinguishes returns from prices, in files and in Series alike."""

import numpy as np


def look_like_returns(values: np.ndarray) -> bool:
    """Whether the values keep changing sign. A price may stay below zero, but does not do that."""
    return bool(np.mean(np.diff(values < 0)) > 0.2)
