"""Closes to returns: calendars, bad prints, splits, thin trading and the volatility filter."""
