"""`make demo` on a clean checkout: python -m benchmarks.first_demo

It gets a fresh clone, its own virtual environment, and empty caches for packages, compiled code
and Prefect. It downloads its packages, so the time depends on the network too.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from benchmarks.released import CHECKOUT

_LEFT_OUT = ("PREFECT_", "TAILWATCH_", "NUMBA_", "PYTHONPATH", "VIRTUAL_ENV")


@dataclass(frozen=True)
class Cost:
    install: float
    whole: float
    cpu: float
    megabytes: float


def make_demo() -> Cost:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tree = folder / "checkout"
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


def main() -> None:
    cost = make_demo()
    print(
        f"{cost.whole:.0f} s, of which {cost.install:.0f} s to install; "
        f"{cost.cpu:.0f} s of CPU; {cost.megabytes:,.0f} MB"
    )


if __name__ == "__main__":
    main()
