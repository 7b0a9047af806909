"""A simulated market behind a stand-in exchange, for trying Tailwatch offline."""
