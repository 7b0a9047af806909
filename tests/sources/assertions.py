import numpy as np


def assert_same(closes, expected):
    """Assert that a Dated has exactly the days and values of a Series."""
    np.testing.assert_array_equal(closes.days, expected.index.to_numpy())
    np.testing.assert_array_equal(closes.values, expected.to_numpy(), strict=True)
    assert not np.isnan(closes.values).any()
