"""Numba's cache on disk, made to notice every change of source and any damage.

Numba stamps compiled code with the file that defines it, though the code also holds the functions
and constants of other files. pip leaves the cache behind, so an upgrade would run the old code.
This rests on Numba's private names, so `compiled` does without it if it fails in any way.
"""

import hashlib
import pickle
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps

_IMPORT = re.compile(r"^(?:from +([\w.]+) +)?import +(\([^)]*\)|.*)", re.MULTILINE)


def source_stamp(module: str) -> bytes:
    """Hash a loaded module, and all that it imports from its own package or from Tailwatch."""
    packages = {name.partition(".")[0] for name in (module, __name__)}
    sources: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in sources and name.partition(".")[0] in packages:
            sources[name], imports = _read(name)
            waiting += imports
    # NumPy works out constants that the compiled code holds.
    return hashlib.sha256(repr((sorted(sources.items()), np.__version__)).encode()).digest()


@cache
def _read(module: str) -> tuple[bytes, list[str]]:
    """Return a module's hash and imports. Cached, so that old code never gets a new stamp."""
    loaded = sys.modules.get(module)
    if loaded is None or not (file := getattr(loaded, "__file__", None)):
        raise OSError(f"{module} has no source file")
    source = Path(file).read_bytes()
    imports = []
    for parent, names in _IMPORT.findall(source.decode(errors="replace")):
        found = re.findall(r"[\w.]+", names)
        if parent:
            parent = resolve_name(parent, loaded.__package__)
            found = [parent, *(f"{parent}.{name}" for name in found)]
        imports += [name for name in found if getattr(sys.modules.get(name), "__file__", None)]
    return hashlib.sha256(source).digest(), imports


class _ChecksummedFiles(IndexDataCacheFile):
    """Cache files with a checksum each, since damaged machine code would crash or compute wrongly.

    It covers the stamp and the key too. Numba writes its index first and reuses file names, so a
    kill or a race can leave a new index pointing at other code.
    """

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # Whatever is wrong, compiling again fixes it.
            checksum, code = super().load(key)
            if checksum == self._checksum(key, code):
                return pickle.loads(code)
        return None

    def save(self, key: Any, data: Any) -> None:
        code = dumps(data)
        entry = self._checksum(key, code), code
        try:
            super().save(key, entry)
        except Exception:  # The index is damaged.
            self.flush()
            super().save(key, entry)

    def _checksum(self, key: Any, code: bytes) -> bytes:
        return hashlib.sha256(self._source_stamp + repr(key).encode() + code).digest()


class Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        if not isinstance(self._cache_file, IndexDataCacheFile):  # type: ignore[has-type]
            raise TypeError("Numba would bypass the checksums, and could run old code")
        stamp = source_stamp(function.__module__)
        self._cache_file = _ChecksummedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, *arguments: Any, **options: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(*arguments, **options)
        return None

    def save_overload(self, *arguments: Any, **options: Any) -> None:
        with suppress(Exception):  # A full disk costs only the next start its speed.
            super().save_overload(*arguments, **options)
