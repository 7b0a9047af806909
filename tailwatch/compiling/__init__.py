"""Numba, for the few loops that need it, with a cache that can be trusted."""
