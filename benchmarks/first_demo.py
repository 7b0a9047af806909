"""`make demo` on a clean checkout, beside the first release: python -m benchmarks.first_demo

Each gets a fresh copy, its own virtual environment, and empty caches for packages, compiled code
and Prefect. Both download their packages, so the ratio depends on the network too.
"""

import argparse
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from benchmarks.released import CHECKOUT, RELEASE, released_tree

_LEFT_OUT = ("PREFECT_", "TAILWATCH_", "NUMBA_", "PYTHONPATH", "VIRTUAL_ENV")


@dataclass(frozen=True)
class Cost:
    install: float
    whole: float
    cpu: float
    megabytes: float


def make_demo(*, released: bool) -> Cost:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tree = folder / "checkout"
        if released:
            shutil.copytree(released_tree(), tree, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            subprocess.run(["git", "clone", "--quiet", CHECKOUT, tree], check=True)
        env = {key: value for key, value in os.environ.items() if not key.startswith(_LEFT_OUT)}
        for variable in ("PIP_CACHE_DIR", "UV_CACHE_DIR", "XDG_CACHE_HOME", "PREFECT_HOME"):
            env[variable] = str(folder / variable)

        began, cpu = time.time(), _cpu_of_children()
        command = ["make", "demo", f"PYTHON={os.path.realpath(sys.executable)}"]
        subprocess.run(command, cwd=tree, env=env, stdout=subprocess.DEVNULL, check=True)
        whole, cpu = time.time() - began, _cpu_of_children() - cpu
        (installed,) = tree.glob(".venv/.installed*")
        size = sum(path.lstat().st_size for path in (tree / ".venv").rglob("*"))
        return Cost(installed.stat().st_mtime - began, whole, cpu, size / 1e6)


def _cpu_of_children() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def _show(name: str, cost: Cost) -> None:
    print(
        f"{name}: {cost.whole:.0f} s, of which {cost.install:.0f} s to install; "
        f"{cost.cpu:.0f} s of CPU; {cost.megabytes:,.0f} MB",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--alone", action="store_true", help="leave the first release out")
    alone = parser.parse_args().alone
    # Ours goes first, so that any cache along the network favours the other.
    ours = make_demo(released=False)
    _show("HEAD", ours)
    if not alone:
        theirs = make_demo(released=True)
        _show(RELEASE, theirs)
        print(
            f"{ours.whole / theirs.whole:.2f} of the time, {ours.cpu / theirs.cpu:.2f} of the CPU"
        )


if __name__ == "__main__":
    main()
