"""Write a file so that a reader finds the old content or the new, never a part."""

import os
import secrets
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from tailwatch.errors import TailwatchError

_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}


def write_atomically(path: str | os.PathLike[str], data: bytes | Iterable[bytes]) -> None:
    """Replace the file at `path` with `data`, creating its folder if need be.

    An existing file keeps its permissions, and a link keeps pointing at it. A device or a pipe
    cannot be replaced, so it is written to directly.
    """
    target = Path(path)
    chunks = [data] if isinstance(data, bytes) else data
    try:
        descriptor = _descriptor(target)
        if descriptor is not None:
            with open(descriptor, "wb", closefd=False) as stream:
                stream.writelines(chunks)
        elif target.exists() and not target.is_file():
            with target.open("wb") as stream:
                stream.writelines(chunks)
        else:
            _replace(Path(os.path.realpath(target)), chunks)
    except BrokenPipeError:
        raise  # The pipe was closed, as by `head`. The command ends quietly.
    except OSError as error:
        raise TailwatchError(f"Cannot write {target}: {_explain(error)}") from error


def _descriptor(target: Path) -> int | None:
    """Find the open stream that `target` names. Reopening it would truncate a `>>` redirection."""
    name = target.as_posix()
    if target.parent.as_posix() in ("/dev/fd", "/proc/self/fd") and target.name.isdecimal():
        return int(target.name)
    return _STREAMS.get(name)


def _replace(target: Path, chunks: Iterable[bytes]) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    old = target.stat() if target.exists() else None
    if old and not os.access(target, os.W_OK):
        raise PermissionError
    # Not tempfile, whose files only their owner can read: a web server must read the report.
    draft = target.with_name(f".tailwatch-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as stream:
            if old:
                _inherit(draft, old)
            stream.writelines(chunks)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def _inherit(draft: Path, old: os.stat_result) -> None:
    if hasattr(os, "chown"):
        with suppress(OSError):  # Only root may give a file away, but anyone may keep its group.
            os.chown(draft, -1, old.st_gid)
            os.chown(draft, old.st_uid, -1)
    with suppress(OSError):  # Some mounted shares have no permissions to set.
        draft.chmod(stat.S_IMODE(old.st_mode))


def _explain(error: OSError) -> str:
    if isinstance(error, IsADirectoryError):
        return "it is a folder. Give the name of a file."
    if isinstance(error, FileExistsError | NotADirectoryError):
        return "a part of that path is a file, not a folder. Choose another path."
    if isinstance(error, PermissionError):
        return "permission denied. Make the file and its folder writable, or choose another path."
    return f"{(error.strerror or str(error)).lower()}. Fix that, or choose another path."
