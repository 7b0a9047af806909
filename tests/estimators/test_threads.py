import math

import numba
import pytest

from tailwatch.estimators.kernel import threads


def version_one(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": f"{quota}\n", f"{folder}/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000\n"}, 1.5),
        ("0::/", {"cpu.max": "max 100000\n"}, math.inf),
        ("0::/a/b", {"a/cpu.max": "50000 100000", "a/b/cpu.max": "400000 100000"}, 0.5),
        ("0::/a", {"other/cpu.max": "50000 100000", "a/cpu.max": "nonsense"}, math.inf),
        ("5:memory:/x\n4:cpu,cpuacct:/docker/1f", version_one("cpu,cpuacct", 200_000), 2),
        ("4:cpuacct,cpu:/job\n0::/", version_one("cpu/job", 300_000), 3),
        ("4:cpu:/", version_one("cpu", -1), math.inf),
        (None, {}, math.inf),
    ],
)
def test_a_quota_is_read_from_either_version_of_control_groups(tmp_path, membership, files, cores):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | ({"proc/self/cgroup": membership} if membership else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert threads.cpu_quota(tmp_path) == cores


@pytest.mark.parametrize(("quota", "expected"), [(0.2, 1), (2.5, 3), (100, 64), (math.inf, 64)])
def test_threads_keep_within_the_quota_unless_more_are_asked_for(monkeypatch, quota, expected):
    monkeypatch.setattr(threads, "cpu_quota", lambda: quota)
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 64)
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    assert (threads.thread_count(None), threads.thread_count(8)) == (expected, 8)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "64")
    assert threads.thread_count(None) == 64
