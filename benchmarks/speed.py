"""The estimator beside the first release and direct R, in one run. R needs the ks package.

Each release runs in a process of its own, at its own defaults. They take turns, so that a slow
spell of a shared machine hits both alike.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import released, speed_tasks
from benchmarks.calibration.summaries import table
from tailwatch.estimators.defaults import PAPER_MAX_SPLITS, PAPER_SPLITS

Ask = Callable[..., Any]

LONG = 14_370
NOISE_CASES = [
    ("rolling", {"alpha": 1.7}),
    ("rolling", {"alpha": 1.3}),
    ("rolling", {"alpha": 1.5, "block": 20}),
    ("rolling", {"alpha": 1.5, "tick": 0.25}),
    ("rolling", {"alpha": 0.8, "beta": 0.75}),
    ("rolling", {"alpha": 0.4}),
    ("rolling", {"alpha": 0.2}),
    ("estimate", {"alpha": 1.5}),
    ("estimate", {"alpha": 1.5, "n": 1437}),
]


@contextmanager
def worker(*, first_release: bool) -> Iterator[Ask]:
    """Call the functions of `speed_tasks` in one of the releases."""
    command, pipe = [sys.executable, speed_tasks.__file__], subprocess.PIPE
    environment = released.environment(released=first_release)
    with subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, text=True) as process:

        def ask(task: Callable, *arguments: Any) -> Any:
            print(json.dumps([task.__name__, arguments]), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        ask(speed_tasks.time_rolling, 2, 1)  # compiles
        yield ask


def _compared(slower: Callable[[], float], quicker: Callable[[], float], turns: int) -> list[str]:
    times = np.array([(slower(), quicker()) for _ in range(turns)])
    least, ratio, most = (
        f"{x:,.{0 if x > 100 else 1}f}" for x in np.quantile(times[:, 0] / times[:, 1], [0, 0.5, 1])
    )
    return [f"{ratio}× ({least}–{most})", *(f"{t * 1e3:,.2f}" for t in np.median(times, axis=0))]


def against_release(before: Ask, now: Ask, turns: int) -> str:
    tasks = {
        "daily windows, each": (speed_tasks.time_rolling, 128, 1),
        "weekly windows, each": (speed_tasks.time_rolling, 40, 7),
        "one window alone": (speed_tasks.time_rolling, 1, 1),
        "one estimate, n = 365": (speed_tasks.time_estimate, 365, {}),
        "one estimate, n = 1,437": (speed_tasks.time_estimate, 1437, {}),
    }
    rows = [
        [name, *_compared(lambda t=task: before(*t), lambda t=task: now(*t), turns)]
        for name, task in tasks.items()
    ]
    heads = ["With errors, one core", "As quick", "ms before", "ms now"]
    return table(f"Against {released.RELEASE}", heads, rows)


def noise(before: Ask, now: Ask, samples: int, seeds: int) -> str:
    def spreads(ask: Ask, route: str, law: dict) -> np.ndarray:
        count = 1 if "n" in law else samples  # the first release takes long over these
        found = np.array([ask(speed_tasks.by_seed, route, law, n, seeds) for n in range(count)])
        found[:, :, 1] = np.log(found[:, :, 1])
        return found.std(axis=1, ddof=1).mean(axis=0)

    rows = []
    for route, law in NOISE_CASES:
        pairs = zip(spreads(before, route, law), spreads(now, route, law), strict=True)
        name = ", ".join([route, *(f"{key} {value}" for key, value in law.items())])
        rows.append([name, *(f"{new / old:.2f} ({new:.4f} / {old:.4f})" for old, new in pairs)])
    title = f"Noise over {seeds} seeds on each of {samples} samples, now over before"
    return table(title, ["Case", "sd of α", "Relative sd of its error"], rows)


def against_r(now: Ask, turns: int) -> str:
    """R is timed on some splits, and scaled to the paper's counts on as many resamples as ours."""
    rows = []
    for n, timed in ((365, 200), (1437, 12)):
        with tempfile.NamedTemporaryFile("w") as file:
            np.savetxt(file.name, speed_tasks.sample(n))
            command = ["Rscript", Path(__file__).with_name("direct.R"), file.name, str(timed)]
            for resamples in (200, 100):
                splits = PAPER_SPLITS + resamples * PAPER_MAX_SPLITS
                cells = _compared(
                    lambda c=command, s=splits: s * float(subprocess.check_output(c).split()[0]),
                    lambda n=n, r=resamples: now(speed_tasks.time_estimate, n, {"resamples": r}),
                    turns,
                )
                rows.append([f"n = {n:,}, {resamples} resamples", *cells])
    return table("Against direct R", ["One estimate", "As quick", "ms in R", "ms now"], rows)


def scaling(now: Ask, turns: int) -> str:
    def seconds(n: int, workers: int = 1) -> Callable[[], float]:
        return lambda: now(speed_tasks.time_estimate, n, {"workers": workers})

    rows = [
        [f"one thread, two threads; n = {n:,}", *_compared(seconds(n), seconds(n, 2), turns)]
        for n in (365, 1437)
    ]
    now(speed_tasks.time_estimate, 2000, {})  # compiles the kernel for long samples
    rows.append([f"n = {LONG:,}, n = 1,437", *_compared(seconds(LONG), seconds(1437), 1)])
    title = f"Threads and length. Peak memory: {now(speed_tasks.peak_megabytes):.0f} MB"
    return table(title, ["First, second", "Ratio", "ms, first", "ms, second"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    turns, samples, seeds = (1, 1, 3) if parser.parse_args().quick else (5, 4, 25)
    with worker(first_release=True) as before, worker(first_release=False) as now:
        print(against_release(before, now, turns), flush=True)
        print(noise(before, now, samples, seeds), flush=True)
        print(scaling(now, turns), flush=True)
        if not shutil.which("Rscript"):
            sys.exit("The comparison with R needs Rscript and ks (Debian: r-cran-ks).")
        print(against_r(now, min(turns, 3)))


if __name__ == "__main__":
    main()
