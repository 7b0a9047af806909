"""The public functions that combine several layers: `monitor`, `forecast`, `backtest` and
`portfolio`. They check what a user passes, and use no database.
"""
