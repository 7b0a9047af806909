"""α over time: rolling windows, their planning, and the weekly curve."""
