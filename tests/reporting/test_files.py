import errno
import os
import stat

import pytest

from tailwatch.errors import TailwatchError
from tailwatch.reporting.files import write_atomically

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and devices")


def test_a_missing_folder_is_created(tmp_path):
    write_atomically(tmp_path / "a" / "b.csv", b"new")
    assert (tmp_path / "a" / "b.csv").read_bytes() == b"new"


def test_a_full_disk_keeps_the_old_file_and_leaves_no_draft(tmp_path):
    def chunks():
        yield b"half"
        raise OSError(errno.ENOSPC, "No space left on device")

    target = tmp_path / "report.html"
    target.write_bytes(b"old")
    with pytest.raises(TailwatchError, match=r"report\.html: no space left"):
        write_atomically(target, chunks())
    assert target.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [target]


def test_a_path_that_cannot_be_a_file_is_explained(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(TailwatchError, match="is a folder"):
        write_atomically(tmp_path, b"")
    with pytest.raises(TailwatchError, match="a file, not a folder"):
        write_atomically(tmp_path / "file" / "inside", b"")


@posix
def test_a_new_file_gets_ordinary_permissions_and_an_old_one_keeps_its_own(tmp_path):
    ordinary, target = tmp_path / "ordinary", tmp_path / "target"
    ordinary.touch()
    write_atomically(target, b"first")
    assert target.stat().st_mode == ordinary.stat().st_mode
    target.chmod(0o640)
    write_atomically(target, b"second")
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


@posix
def test_a_link_stays_a_link(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    write_atomically(tmp_path / "link", b"new")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").read_bytes() == b"new"


@posix
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_atomically(tmp_path / "pipe", b"through")
    assert os.read(reader, 100) == b"through"
    os.close(reader)


@posix
def test_standard_output_redirected_to_a_file_is_appended_to(capfd):
    os.write(1, b"before ")
    write_atomically("/dev/stdout", b"after")
    assert capfd.readouterr().out == "before after"
