"""`tailwatch check`: what it would have told on real hourly prices, and what it costs."""
