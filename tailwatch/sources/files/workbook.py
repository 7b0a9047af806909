"""Reading the sheets of an xlsx, xlsb, xls or OpenDocument workbook into grids."""

import json
import os
import subprocess
import sys
from pathlib import Path

from tailwatch.errors import InputError
from tailwatch.sources.files.grid import EXACT_JSON, Grid, Rows
from tailwatch.sources.files.quoting import quote
from tailwatch.sources.files.size_limits import MAX_BYTES, Budget, TooLargeError

_PROGRAM = Path(__file__).with_name("workbook_process.py")
_SECONDS = 600
UNSAVED_NOTE = (
    "The workbook has formulas that were saved without their values, and count as empty. Open it "
    "in a spreadsheet and save it again."
)


def read_workbook(data: bytes, size: int, wanted: str | int | None, budget: Budget) -> list[Grid]:
    """Read the visible sheets, and a hidden one if it is `wanted`. `size` is in unpacked bytes.

    Calamine fills in the rectangle around a sheet's cells, and copies a shared text into each cell
    that uses it, so a tiny file can ask for gigabytes. Rust aborts when it does not get them,
    so it runs in a child process. On Linux that may use 0.4 to 2 GB, by `size`.

    A formula gives the value that was saved with it.
    """
    memory = min(400_000_000 + 40 * size, 2_000_000_000)
    arguments = json.dumps([wanted, memory, 3 * MAX_BYTES], default=str)
    command = [sys.executable, "-SP", str(_PROGRAM), arguments]
    env = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))}
    try:
        done = subprocess.run(command, input=data, capture_output=True, env=env, timeout=_SECONDS)
    except subprocess.TimeoutExpired:
        raise InputError("The workbook took too long to read. Save it as CSV.") from None
    except OSError as error:
        raise InputError(f"The workbook cannot be opened ({error}). Save it as CSV.") from None
    if done.returncode == 1:
        cause = quote(done.stderr.decode(errors="replace").strip().rpartition("\n")[2])
        raise InputError(
            f"The workbook is damaged or has a password ({cause}). Download it again, or save it "
            "as CSV."
        )
    if done.returncode:
        raise TooLargeError(
            "The workbook is damaged, or past the limit of memory for a file of its size. Clear "
            "any stray cells far from the table, or save it as CSV."
        )
    *sheets, traits = done.stdout.split(b"\n\n")
    from_1904, unsaved = json.loads(traits)
    notes, day_zero = (UNSAVED_NOTE,) * unsaved, Grid.day_zero + 1462 * from_1904
    grids = []
    for sheet in sheets:
        head, *rows = sheet.decode().split("\n")
        name, lines, cells = json.loads(head)
        budget.spend(rows=len(rows), cells=cells)
        packed = Rows.of(map(EXACT_JSON.decode, rows), lines)
        grids.append(Grid(packed, "row", name, day_zero=day_zero, notes=notes))
    return grids
