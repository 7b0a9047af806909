"""The daily job: wiring of the other packages, with no statistics and no SQL."""
