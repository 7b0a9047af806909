"""What reading price files costs, beside the last release. Run: python -m benchmarks.files

Each case runs in a process of its own, which reports its least CPU time and its peak memory.
The release is stopped after half a minute of a case. `--quick` leaves out the largest files.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.released import environment

DAYS = 3653

# `first` is read once before the clock starts. The last release may have no `FileReader`.
_MEASURE = """
import json, signal, sys, time
from tailwatch.sources import files
path, first, columns = json.loads(sys.argv[1])
reader = files.FileReader().read if first and hasattr(files, "FileReader") else files.read_file
def seconds(column):
    start = time.thread_time()
    try:
        reader(path, files.ReadOptions(column=column))
    except ValueError:
        if column:
            raise
    return time.thread_time() - start
signal.setitimer(signal.ITIMER_PROF, 30)
if first:
    seconds(first)
best = min(map(seconds, columns))
status = open("/proc/self/status").read()
print(json.dumps([best, int(status.partition("VmHWM:")[2].split()[0]) / 1000]))
"""


def prices(days: int, columns: int) -> pd.DataFrame:
    moves = np.random.default_rng(0).normal(0, 0.02, (days, columns))
    index = pd.date_range("2015-01-01", periods=days, name="date")
    return pd.DataFrame(100 * np.exp(moves.cumsum(axis=0)), index).round(4).add_prefix("T")


def cases(quick: bool) -> Iterator[tuple[str, str, str | None, list[str | None]]]:
    """A name, the file's text, a column to read beforehand, and the columns to time."""
    single = prices(DAYS, 1)
    yield "Ten years, `date,close`", single.to_csv(), None, ["T0"] * 50
    european = single.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y")
    yield "The same as `31.01.2024;1234,5`, after a like file", european, None, ["T0"] * 20
    count = 200 if quick else 2000
    wide = prices(DAYS, count).to_csv()
    yield f"Ten years of {count:,} assets: the first column", wide, None, ["T0"]
    yield "Each further column", wide, "T0", ["T1", "T2", "T3"]
    for count in (5000,) if quick else (5000, 20_000):
        yield f"Refusing 30 rows of {count:,} columns", prices(30, count).to_csv(), None, [None]
    if not quick:
        yield "Refusing 15 MB in one row", "2024-01-31,1234.5," * 830_000, None, [None]


def measure(arguments: list[object], *, released: bool) -> list[float] | None:
    command = [sys.executable, "-c", _MEASURE, json.dumps(arguments)]
    done = subprocess.run(command, env=environment(released=released), stdout=subprocess.PIPE)
    if released and done.returncode < 0:
        return None
    done.check_returncode()
    return json.loads(done.stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    quick = parser.parse_args().quick
    print("| File | CPU time | Against the last release | Peak memory, and the release's |")
    print("|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "prices.csv")
        for name, text, first, columns in cases(quick):
            path.write_text(text)
            now, before = (measure([str(path), first, columns], released=r) for r in (False, True))
            assert now
            ratio = f"{before[0] / now[0]:,.1f}×" if before else "it was stopped at 30 s"
            memory = f"{now[1]:.0f} MB" + (f"; {before[1]:.0f} MB" if before else "")
            print(f"| {name} | {1000 * now[0]:,.1f} ms | {ratio} | {memory} |", flush=True)


if __name__ == "__main__":
    main()
