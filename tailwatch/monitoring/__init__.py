"""Series in, findings out. Nothing here does I/O or reads the clock."""
