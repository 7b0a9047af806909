"""`pip install -U`, for real. pip leaves Numba's cache behind, and the new code must still run."""

import os
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import numba
import pytest

import tailwatch

# A small compiled function, whose own file stays the same while that of its constant changes.
IMPORTED = "tailwatch/estimators/kernel/lanes.py"
PROGRAM = """
import numpy
from tailwatch.estimators.kernel.quantiles import join_medians
out = numpy.zeros((1, 32))
join_medians(numpy.ones((2, 32)), out)
print(int(out.sum()), "loaded" if join_medians.stats.cache_hits else "compiled")
"""


def build_wheel(folder, version, *, faulty):
    root, info = Path(tailwatch.__file__).parents[1], f"tailwatch-{version}.dist-info"
    files = {p.relative_to(root).as_posix(): p.read_text() for p in root.glob("tailwatch/**/*.py")}
    if faulty:
        files[IMPORTED] = files[IMPORTED].replace("LANES = 32", "LANES = 16")
    files[f"{info}/METADATA"] = f"Metadata-Version: 2.1\nName: tailwatch\nVersion: {version}\n"
    files[f"{info}/WHEEL"] = "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    files[f"{info}/RECORD"] = "".join(f"{name},,\n" for name in [*files, f"{info}/RECORD"])
    with zipfile.ZipFile(folder / f"tailwatch-{version}-py3-none-any.whl", "w") as wheel:
        for name, text in files.items():
            wheel.writestr(name, text)
    return wheel.filename


@pytest.mark.slow
def test_an_upgrade_in_place_runs_the_new_code(tmp_path):
    venv.create(tmp_path / "venv", symlinks=True)
    python = tmp_path / "venv" / "bin" / "python"
    clean = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "NUMBA_CACHE_DIR")}
    [packages] = (tmp_path / "venv").glob("lib/*/site-packages")
    borrowed = clean | {"PYTHONPATH": f"{packages}{os.pathsep}{Path(numba.__file__).parents[1]}"}

    def install(wheel):
        pip = [sys.executable, "-m", "pip", "--python", python, "install", "--no-index", "-qU"]
        subprocess.run([*pip, "--no-compile", wheel], env=clean, cwd=tmp_path, check=True)

    def run():
        command = [python, "-c", PROGRAM]
        return subprocess.check_output(command, env=borrowed, cwd=tmp_path, text=True).strip()

    install(build_wheel(tmp_path, "1", faulty=True))
    assert [run(), run()] == ["16 compiled", "16 loaded"]
    # Numba's own stamp is the defining file's time and size, or in later versions its content.
    defining = packages / "tailwatch/estimators/kernel/quantiles.py"
    before = defining.stat()
    install(build_wheel(tmp_path, "2", faulty=False))
    os.utime(defining, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert list(packages.rglob("quantiles.*.nbc"))
    assert run() == "32 compiled"
