"""Live checks: what they would have detected in real hourly prices, and what they cost."""
