"""How much the reader takes on, counted before the work is done wherever a format allows."""

from dataclasses import dataclass

from tailwatch.errors import InputError

MAX_BYTES = 100_000_000
MAX_ROWS = 1_000_000
MAX_CELLS = 10_000_000
MAX_COLUMNS = 100_000


class TooLargeError(InputError):
    """Stops the whole reading, where another fault would only rule out one part of an archive."""


def check_size(amount: int, limit: int, what: str) -> None:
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
        check_size(self.unpacked, MAX_BYTES, "bytes once unpacked")
        check_size(self.rows, MAX_ROWS, "rows")
        check_size(self.cells, MAX_CELLS, "cells")
