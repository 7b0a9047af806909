import json
import math
import sys
from dataclasses import dataclass

import pytest

from tailwatch.cli.main import main
from tests.desk import Desk


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Desk(tmp_path, f"sqlite:///{tmp_path}/t.db")


@pytest.fixture
def cli(desk, monkeypatch, capsys):
    """Runs the entry point in this process, in the desk's folder."""
    monkeypatch.setattr("tailwatch.cli.waiting.PATIENCE", math.inf)  # whatever the machine's load

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["tailwatch", *map(str, arguments)])
        with pytest.raises(SystemExit) as caught:
            main()
        return Result(caught.value.code or 0, *capsys.readouterr())

    return run
