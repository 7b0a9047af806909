"""Arrays in, results out. Nothing here does I/O or reads the clock."""
