"""All that exists only for speed: lanes, pair tables, counting, threads and compiling."""
