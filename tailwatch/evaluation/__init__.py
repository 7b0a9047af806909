"""One subject's forecasts, alerts and regime, as a pure function of its prices and settings."""
