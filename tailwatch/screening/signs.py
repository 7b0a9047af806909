"""Telling returns from prices. Files and Series share this one rule."""

import numpy as np


def look_like_returns(values: np.ndarray) -> bool:
    """A price may stay at or below zero for long, but does not keep changing its sign."""
    return bool(np.mean(np.diff(values < 0)) > 0.2)
