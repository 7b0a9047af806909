"""Tables, queries and migrations: the only package that uses SQL."""
