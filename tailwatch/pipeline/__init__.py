"""The daily run and the live check, as plain functions that wire the other packages together.

There is no Prefect here, no statistics and no SQL.
"""
