"""Numba for the few loops that need it, with a disk cache that never serves outdated code."""
