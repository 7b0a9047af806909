"""Tailwatch installs outside the checkout, and runs the demo from a folder it cannot write to."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
pytestmark = pytest.mark.slow


def pip(*arguments):
    command = [sys.executable, "-m", "pip", *map(str, arguments), "--quiet", "--no-deps"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr[-2000:]


def as_an_ordinary_user(command):
    """Wrap a command so that it cannot write to read-only files, even as root."""
    if os.geteuid() != 0:
        return command
    if not shutil.which("setpriv"):
        pytest.skip("root needs setpriv to be refused a write")
    return ["setpriv", "--bounding-set", "-dac_override", "--inh-caps", "-dac_override", *command]


@pytest.mark.parametrize("kind", ["wheel", "git"])
def test_the_demo_runs_from_a_read_only_install(kind, tmp_path):
    site, home = tmp_path / "site", tmp_path / "home"
    if kind == "wheel":
        pip("wheel", ROOT, "--wheel-dir", tmp_path)
        pip("install", "--target", site, *tmp_path.glob("*.whl"))
    elif (ROOT / ".git").exists():
        pip("install", "--target", site, f"git+{ROOT.as_uri()}")
    else:
        pytest.skip("this is not a git checkout")
    assert (site / "tailwatch" / "py.typed").exists()
    installed = sorted(site.rglob("*"))
    for path in [site, *installed]:
        path.chmod(path.stat().st_mode & 0o555)

    home.mkdir()
    env = {"PATH": os.environ["PATH"], "HOME": str(home), "PYTHONPATH": str(site)}
    command = as_an_ordinary_user([sys.executable, str(site / "bin" / "tailwatch"), "demo"])
    result = subprocess.run(command, cwd=home, env=env, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "SIMSHIFT/USD, shift on" in result.stdout
    assert (home / "tailwatch-demo" / "tailwatch-report.html").stat().st_size > 100_000
    assert sorted(site.rglob("*")) == installed
    # Only a copy that could not write beside itself puts its compiled code here.
    assert list((home / ".cache").rglob("*.nbi"))
