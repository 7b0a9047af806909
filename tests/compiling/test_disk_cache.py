"""Compiled code on disk: reused while it is right, and never once it is not."""

import importlib
import sys

import pytest
from numba.core.cpu import CPUTargetOptions

from tailwatch.compiling.compiled import compiled_in_place

SOURCES = {
    "__init__": "",
    "constants": "FACTOR = 2\n",
    "unrelated": "NOTHING = 0\n",
    "inner": "from tailwatch.compiling.compiled import compiled\n"
    "from . import constants\n"
    "@compiled\ndef scaled(x):\n    return x * constants.FACTOR\n",
    "outer": "from tailwatch.compiling.compiled import compiled\n"
    "from toy.inner import (\n    scaled,\n)\n"
    "@compiled\ndef answer(x):\n    return scaled(x) + 1\n",
}


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A package in which one compiled function calls another, which reads a third file."""
    (tmp_path / "toy").mkdir()
    for name, source in SOURCES.items():
        (tmp_path / "toy" / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    assert start() == (21, "compiled")
    return tmp_path / "toy"


def start():
    """What a new process would answer, and where it would get the code."""
    if disk_cache := sys.modules.get("tailwatch.compiling.disk_cache"):
        disk_cache._read.cache_clear()
    try:
        importlib.import_module("toy.unrelated")
        answer = importlib.import_module("toy.outer").answer
        return answer(10), "loaded" if answer.stats.cache_hits else "compiled"
    finally:
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]


def test_only_a_change_in_an_imported_file_compiles_again(toy):
    (toy / "unrelated.py").write_text("NOTHING = 1\n")
    assert start() == (21, "loaded")
    (toy / "constants.py").write_text("FACTOR = 3\n")
    assert [start(), start()] == [(31, "compiled"), (31, "loaded")]


def test_a_new_index_over_old_code_is_not_trusted(toy):
    old = {file: file.read_bytes() for file in toy.rglob("*.nbc")}
    (toy / "constants.py").write_text("FACTOR = 3\n")
    start()
    for file, code in old.items():
        file.write_bytes(code)
    assert start() == (31, "compiled")


def flip_a_bit(content):
    place = content.index(b"\x7fELF") + 80 if b"\x7fELF" in content else len(content) // 2
    return content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("*.nbi", lambda _: b""),
        ("*.nbi", lambda content: content[:-20]),
        ("*.nbc", lambda content: content[:100]),
        ("*.nbc", flip_a_bit),
    ],
)
def test_a_damaged_cache_is_rebuilt(toy, pattern, damage):
    for file in toy.rglob(pattern):
        file.write_bytes(damage(file.read_bytes()))
    assert [start(), start()] == [(21, "compiled"), (21, "loaded")]


def test_a_cache_that_cannot_be_written_is_ignored(toy):
    for file in toy.rglob("*.nbc"):
        file.unlink()
        file.mkdir()
    assert start() == (21, "compiled")


@pytest.mark.parametrize(
    "name",
    [
        "numba.core.caching.FunctionCache",
        "numba.core.caching.IndexDataCacheFile",
        "numba.core.caching.CacheImpl.filename_base",
        "numba.core.caching.Cache.cache_path",
        "numba.core.caching.Cache._load_overload",
        "numba.core.caching.Cache._index_key",
        "numba.core.cpu.CPUTargetOptions",
    ],
)
def test_a_private_name_that_numba_has_moved_costs_only_speed(toy, monkeypatch, name):
    monkeypatch.delitem(sys.modules, "tailwatch.compiling.disk_cache")
    monkeypatch.delattr(name)
    (toy / "constants.py").write_text("FACTOR = 3\n")
    assert start() == (31, "compiled")


@pytest.mark.parametrize("option", ["_nrt", "no_cfunc_wrapper"])
def test_a_private_option_that_numba_has_dropped_is_left_out(monkeypatch, option):
    monkeypatch.delattr(next(c for c in CPUTargetOptions.__mro__ if option in vars(c)), option)
    assert compiled_in_place(eval("lambda x: x + 1"))(1) == 2  # no source, so no cache
