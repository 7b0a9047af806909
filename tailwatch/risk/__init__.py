"""Returns in, losses out: forecasts and their track record. No I/O and no clock."""
