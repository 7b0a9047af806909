"""Forecasts of losses from returns, and their backtests. No I/O and no clock."""
