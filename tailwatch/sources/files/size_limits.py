"""Limits on a file's size, enforced before it is parsed wherever its format allows."""

from dataclasses import dataclass

from tailwatch.errors import InputError

MAX_BYTES = 100_000_000
MAX_ROWS = 1_000_000
MAX_CELLS = 10_000_000
MAX_COLUMNS = 100_000


class TooLargeError(InputError):
    """Stops the whole reading, where another fault would only rule out one part of an archive."""


def enforce_limit(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise TooLargeError(
            f"The file holds more than the limit of {limit:,} {what}. "
            "Export daily bars, fewer columns or a shorter period."
        )


@dataclass
class Budget:
    """Running totals over all the parts of one file."""

    unpacked: int = 0
    rows: int = 0
    cells: int = 0

    def spend(self, *, unpacked: int = 0, rows: int = 0, cells: int = 0) -> None:
        self.unpacked += unpacked
        self.rows += rows
        self.cells += cells
        enforce_limit(self.unpacked, MAX_BYTES, "bytes once unpacked")
        enforce_limit(self.rows, MAX_ROWS, "rows")
        enforce_limit(self.cells, MAX_CELLS, "cells")
