"""The last release, unpacked from Git's history, for benchmarks to run beside today's code."""

import io
import os
import subprocess
import tarfile
import tempfile
from pathlib import Path

RELEASE = "c4ae8d1"
CHECKOUT = Path(__file__).parents[1]


def released_tree() -> Path:
    """Return the folder that holds the release, unpacking it on first use."""
    tree = CHECKOUT / "benchmarks" / ".cache" / RELEASE
    if not tree.exists():
        archive = subprocess.run(["git", "archive", RELEASE], cwd=CHECKOUT, capture_output=True)
        if archive.returncode:
            raise SystemExit(f"This benchmark needs a Git clone whose history holds {RELEASE}.")
        tree.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=tree.parent) as folder:
            with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
                files.extractall(Path(folder, RELEASE), filter="data")
            Path(folder, RELEASE).rename(tree)
    return tree


def environment(*, released: bool) -> dict[str, str]:
    """Return the environment in which Python imports the release, or else this checkout."""
    tree = released_tree() if released else CHECKOUT
    return os.environ | {"PYTHONPATH": str(tree), "PYTHONSAFEPATH": "1"}
